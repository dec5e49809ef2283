package study

import "testing"

func TestMirtchevAndGolevasDesign(t *testing.T) {
	p := simulated(t, paretoQueue+"run: {batches: 20, batch_size: 20000, batch_gap: 1000, warmup: 5000}")
	d := p.GetDesign()
	if p.GetArrivals() != 400_000 || d.GetReplications() != 1 || d.GetBatches() != 20 || d.GetBatchGap() != 1000 || d.GetWarmup() != 5000 {
		t.Errorf("%d arrivals in %v", p.GetArrivals(), d)
	}
	wantNear(t, p, "mean_wait", 7.5421989167)
}

func TestDependentBatchesAreJoined(t *testing.T) {
	p := simulated(t, markov("load: 0.9")+"run: {batches: 1000, batch_size: 100}")
	if blocks := p.GetDesign().GetBlocks(); blocks > 64 || len(p.GetMetrics()["mean_sojourn"].GetWarnings()) > 0 {
		t.Errorf("%d blocks: %v", blocks, p.GetMetrics()["mean_sojourn"])
	}
	wantNear(t, p, "mean_sojourn", 10)
}

func TestBatchesThatStayDependentGetAWarning(t *testing.T) {
	p := simulated(t, markov("load: 0.95")+"run: {batches: 20, batch_size: 20}")
	wantWarning(t, p.GetMetrics()["mean_wait"].GetWarnings(), "Raise batch_size to")
}

func TestManyShortReplicationsWithoutWarmupGetAWarning(t *testing.T) {
	p := simulated(t, markov("load: 0.9")+"run: {replications: 1001, batch_size: 100, warmup: 0}")
	wantWarning(t, p.GetMetrics()["mean_wait"].GetWarnings(), "Raise warmup")
	if p.GetArrivals() != 100_100 {
		t.Errorf("%d arrivals", p.GetArrivals())
	}
}
