package cli

import (
	"math"
	"os"
	"testing"

	"google.golang.org/protobuf/proto"
)

// Users keep study files and results for years. The stored ones are never rewritten.
func TestAStoredStudyAndItsResultKeepTheirMeaning(t *testing.T) {
	text, err := os.ReadFile("testdata/stored_result.json")
	if err != nil {
		t.Fatal(err)
	}
	stored := outcome{stdout: string(text)}.study(t) // It fails on a field that has been renamed or dropped.
	fresh := command(t.Context(), "", "run testdata/stored_study.yaml --format json").expect(t, exitDone).study(t)
	if !proto.Equal(stored.GetSpec(), fresh.GetSpec()) || len(stored.GetPoints()) != len(fresh.GetPoints()) {
		t.Fatalf("the file was read as %v, and now as %v", stored.GetSpec(), fresh.GetSpec())
	}
	for i, point := range stored.GetPoints() {
		for name, was := range point.GetMetrics() {
			// A later planner may lay the run out differently. Two widths are over five standard errors of the difference.
			now := fresh.GetPoints()[i].GetMetrics()[name]
			if now == nil || math.Abs(now.GetEstimate()-was.GetEstimate()) > 2*(was.GetUpper()-was.GetLower()) ||
				was.GetExact() != nil && math.Abs(now.GetExact().GetValue()-was.GetExact().GetValue()) > was.GetExact().GetError()+now.GetExact().GetError() {
				t.Errorf("point %d, %s was %v and is %v", i+1, name, was, now)
			}
		}
	}
}
