package cpus

import (
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitHolds(t *testing.T) {
	type texts = map[string]string
	for _, c := range []struct {
		files, variables texts
		want             int
	}{
		{want: 64},
		{files: texts{"cpu.max": "max 100000\n"}, want: 64},
		{files: texts{"cpu.max": "50000 100000\n"}, want: 1},
		{files: texts{"cpu.max": "250000 100000\n"}, want: 3},
		{files: texts{"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, want: 64},
		{files: texts{"cpu/cpu.cfs_quota_us": "100000\n", "cpu/cpu.cfs_period_us": "100000\n"}, want: 1},
		{variables: texts{"SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "16"}, want: 4},
		{variables: texts{"SLURM_CPUS_ON_NODE": "16"}, files: texts{"cpu.max": "800000 100000"}, want: 8},
		{variables: texts{"SLURM_CPUS_PER_TASK": "128"}, want: 64},
		{variables: texts{"SLURM_CPUS_PER_TASK": "many"}, files: texts{"cpu.max": "1 0"}, want: 64},
	} {
		cgroup := fstest.MapFS{}
		for name, text := range c.files {
			cgroup[name] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := usable(64, cgroup, func(name string) string { return c.variables[name] }); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
