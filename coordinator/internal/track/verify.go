package track

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"github.com/tailsim/tailsim/internal/translate"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
	"github.com/tailsim/tailsim/simcore/model"
	"github.com/tailsim/tailsim/simcore/tally"
	"github.com/tailsim/tailsim/stats"
)

// mostState is more numbers than a kernel reports of its state, its controls or its weighted sums.
const mostState = 1024

// Verify rejects a summary that cannot have come from its unit.
func Verify(unit *pb.Unit, summary *pb.Summary) error {
	if got, want := len(summary.GetTallies()), int(unit.GetReplications()*unit.GetBatches()); got != want {
		return fmt.Errorf("the summary has %d tallies for %d batches", got, want)
	}
	parts := len(unit.GetNetwork().GetFlows()) + len(unit.GetNetwork().GetNodes())
	if unit.GetWholeOnly() || unit.GetSampler() != nil {
		parts = 0
	}
	if target := unit.GetSampler().GetSplitting().GetTarget(); target != nil {
		parts = int(target.GetPart()) + 1
	}
	entries := map[string]int{
		"": parts, "occupancy": stats.CountBin(model.Unlimited) + 1, "tail time": len(unit.GetTailTimes()), "origin": len(unit.GetOrigins()), "state": mostState,
		"control": mostState, "weight": mostState,
	}
	runs := 1 + unit.GetRestarts()
	// Those who are present from the start are served without having arrived.
	customers := ReplicationLength(unit)
	if population := unit.GetQueue().GetPopulation(); population > 0 || unit.GetNetwork() != nil || unit.GetBacklog() > 0 {
		customers += saturatingProduct(runs, model.MaxCapacity)
	}
	var t tally.Tally
	for i, message := range summary.GetTallies() {
		translate.ReadTally(&t, message)
		err := verifySums(reflect.ValueOf(&t).Elem(), entries)
		switch {
		case t.Arrivals != runs*unit.GetBatchSize():
			err = fmt.Errorf("%d arrivals in a batch of %d", t.Arrivals, runs*unit.GetBatchSize())
		case len(t.Parts) != parts:
			err = fmt.Errorf("%d parts for %d flows and nodes", len(t.Parts), parts)
		case unit.GetSampler() != nil && t.Effort == 0:
			err = errors.New("a sampler spent no effort")
		// In a network, those who arrived before a batch can be lost during it.
		case t.Lost > t.Arrivals && unit.GetNetwork() == nil, max(t.Lost, t.Served, t.Overflowed) > customers:
			err = errors.New("more customers were counted than arrived")
		}
		if err != nil {
			return fmt.Errorf("tally %d: %w", i, err)
		}
	}
	return nil
}

// verifySums holds each field of a tally, or of a struct within it, to its type and its tags. Entries has the most that a list may have, by its tag.
func verifySums(sums reflect.Value, entries map[string]int) error {
	if histogram, ok := reflect.TypeAssert[*stats.Histogram](sums.Addr()); ok && !histogram.Valid() {
		return errors.New("a histogram has bins that no kernel uses")
	} else if ok {
		return nil
	}
	for i := range sums.NumField() {
		value := sums.Field(i)
		if value.IsZero() {
			continue
		}
		field := sums.Type().Field(i)
		if within := field.Tag.Get("within"); within != "" && value.Uint() > sums.FieldByName(within).Uint() {
			return fmt.Errorf("%s is more than %s", field.Name, within)
		}
		if value.Kind() == reflect.Slice && value.Len() > entries[field.Tag.Get("by")] {
			return fmt.Errorf("%s has entries that no kernel uses", field.Name)
		}
		if err := verifySum(field, value, entries); err != nil {
			return err
		}
	}
	return nil
}

func verifySum(field reflect.StructField, value reflect.Value, entries map[string]int) (err error) {
	switch value.Kind() {
	case reflect.Float64:
		if x := value.Float(); math.IsNaN(x) || x < 0 && field.Tag.Get("signed") == "" {
			return fmt.Errorf("%s is negative or not a number", field.Name)
		}
	case reflect.Struct:
		return verifySums(value, entries)
	case reflect.Slice:
		for i := 0; i < value.Len() && err == nil; i++ {
			err = verifySum(field, value.Index(i), entries)
		}
	}
	return err
}
