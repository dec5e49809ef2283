package coordinator_test

import (
	"compress/gzip"
	"flag"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/tailsim/tailsim/coordinator"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

var rewriteFixture = flag.Bool("rewrite-fixture", false, "make "+currentFixture+" anew; once a format is released, its fixture stays")

const (
	// Each released format keeps its fixture: a data directory with every file under gzip, and a backup of it.
	currentFixture = "testdata/format2"
	// The running study is caught after at most this many reports, well short of its end.
	fixtureUnits   = 12
	fixtureRunning = `{"title": "running", ` + queue + `, "run": {"replications": 640, "batch_size": 500, "warmup": 1000}}`
	fixtureDone    = `{"title": "finished", ` + queue + `, "run": {"arrivals": 400000}}`
)

// transcode copies a tree, passing each file through the given function.
func transcode(from, to string, rename func(string) string, copyFile func(io.Writer, io.Reader)) {
	must(0, fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		target := filepath.Join(to, rename(name))
		must(0, os.MkdirAll(filepath.Dir(target), 0o750))
		source, sink := must(os.Open(filepath.Join(from, name))), must(os.Create(target))
		defer source.Close()
		copyFile(sink, source)
		return sink.Close()
	}))
}

// unpack returns a copy of a fixture's data directory.
func unpack(t *testing.T, fixture string) (dir string) {
	dir = t.TempDir()
	transcode(filepath.Join(fixture, "data"), dir, func(name string) string { return strings.TrimSuffix(name, ".gz") },
		func(w io.Writer, r io.Reader) { must(io.Copy(w, must(gzip.NewReader(r)))) })
	return dir
}

func backUp(c *cluster, w io.Writer) {
	stream := must(pb.NewClusterServiceClient(c.Conn()).Backup(c.ctx, &pb.BackupRequest{}))
	for piece, err := stream.Recv(); err != io.EOF; piece, err = stream.Recv() { //nolint:errorlint // gRPC does not wrap it.
		must(w.Write(must(piece, err).GetData()))
	}
}

// writeFixture saves a directory as a crash leaves it: the finished study in a snapshot, and the running one in the log.
func writeFixture(t *testing.T) {
	dir := t.TempDir()
	first := start(t, coordinator.Config{DataDir: dir})
	first.addWorker(1, nil)
	first.wait(first.submit(fixtureDone))
	must(0, first.node.Close())

	c := start(t, coordinator.Config{DataDir: dir})
	var reports atomic.Int64
	c.addWorker(1, func(*pb.Report) {
		if reports.Add(1) > fixtureUnits {
			<-c.ctx.Done()
		}
	})
	c.watchUntil(c.submit(fixtureRunning), func(study *pb.Study) bool { return study.GetProgress().GetFraction() > 0.1 })
	must(0, os.RemoveAll(currentFixture))
	transcode(dir, filepath.Join(currentFixture, "data"), func(name string) string { return name + ".gz" }, func(w io.Writer, r io.Reader) {
		packed := gzip.NewWriter(w)
		must(io.Copy(packed, r))
		must(0, packed.Close())
	})
	backup := must(os.Create(filepath.Join(currentFixture, "backup")))
	backUp(c, backup)
	must(0, backup.Close())
}

func TestStoredDirectoriesAndBackupsOpenWholeAndTheirStudiesFinish(t *testing.T) {
	if *rewriteFixture {
		t.Run("rewrite", writeFixture)
	}
	must(os.Stat(currentFixture))
	for _, fixture := range must(filepath.Glob("testdata/format*[0-9]")) {
		unpacked, restored := unpack(t, fixture), t.TempDir()
		backup := must(os.Open(filepath.Join(fixture, "backup")))
		must(coordinator.Restore(coordinator.Config{DataDir: restored}, backup))
		backup.Close()
		t.Run(fixture+"/data", func(t *testing.T) { requireWhole(t, unpacked) })
		t.Run(fixture+"/backup", func(t *testing.T) { requireWhole(t, restored) })
	}
}

func requireWhole(t *testing.T, dir string) {
	c := start(t, coordinator.Config{DataDir: dir})
	studies := must(c.ListStudies(c.ctx, &pb.ListStudiesRequest{})).GetStudies()
	if len(studies) != 2 || studies[0].GetState() != pb.StudyState_STUDY_STATE_RUNNING || studies[0].GetProgress().GetArrivals() == 0 ||
		studies[1].GetState() != pb.StudyState_STUDY_STATE_DONE {
		t.Fatalf("want a study that is partly done and one that is finished, got %v", studies)
	}
	c.addWorker(1, nil)
	// M/M/1/K loses (1-r) r^K / (1 - r^(K+1)). Either study's standard error is under 0.002.
	const loss = 0.2 * 0.32768 / (1 - 0.262144)
	for _, listed := range studies {
		study := c.wait(listed.GetId())
		if study.GetState() != pb.StudyState_STUDY_STATE_DONE || len(study.GetPoints()) != 1 {
			t.Fatalf("got %v", study)
		}
		metric := study.GetPoints()[0].GetMetrics()["loss_probability"]
		if math.Abs(metric.GetEstimate()-loss) > 0.008 || math.Abs(metric.GetExact().GetValue()-loss) > 1e-12 || metric.GetVerdict() != pb.Verdict_VERDICT_AGREES {
			t.Errorf("%s: want a loss of %v, got %v", listed.GetSpec().GetTitle(), loss, metric)
		}
	}
}
