package bench

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"strings"
	"testing"
	"time"
)

// The expected values are the numerical solution of the queue.
func TestTheBaselineSimulatesItsModel(t *testing.T) {
	loss, wait, err := plainLoop(t.Context(), 5e6)
	if err != nil || math.Abs(loss/0.00380651-1) > 0.08 || math.Abs(wait/7.5421989-1) > 0.02 {
		t.Errorf("loss %v and wait %v, with error %v", loss, wait, err)
	}
}

func TestEveryFormatHoldsEveryRate(t *testing.T) {
	report, err := Run(t.Context(), 50*time.Millisecond)
	if err != nil {
		t.Fatal(err)
	}
	var table, object, rows bytes.Buffer
	if err := errors.Join(report.WriteTable(&table), report.WriteJSON(&object), report.WriteCSV(&rows)); err != nil {
		t.Fatal(err)
	}
	for _, rate := range report.Rates {
		if !(rate.Ratio > 0) || math.IsInf(rate.Ratio, 0) || !strings.Contains(table.String(), rate.Model) {
			t.Errorf("%+v in\n%s", rate, &table)
		}
	}
	var decoded Report
	if err := json.Unmarshal(object.Bytes(), &decoded); err != nil || !reflect.DeepEqual(decoded, report) {
		t.Errorf("JSON gives back %+v, with error %v", decoded, err)
	}
	if records, err := csv.NewReader(&rows).ReadAll(); err != nil || len(records) != len(report.Rates)+1 {
		t.Errorf("CSV gives back %v, with error %v", records, err)
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := Run(ctx, time.Hour); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
