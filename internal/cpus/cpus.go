// Package cpus counts the CPUs that this process may keep busy.
package cpus

import (
	"cmp"
	"io/fs"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
)

// Usable returns the least of what the affinity mask, GOMAXPROCS, the container's quota and the Slurm job allow.
func Usable() int { return usable(runtime.GOMAXPROCS(0), os.DirFS("/sys/fs/cgroup"), os.Getenv) }

func usable(count int, cgroup fs.FS, getenv func(string) string) int {
	// Slurm binds a job to its CPUs only where the site has set that up.
	allotted, _ := strconv.Atoi(cmp.Or(getenv("SLURM_CPUS_PER_TASK"), getenv("SLURM_CPUS_ON_NODE")))
	for _, limit := range []int{allotted, quota(cgroup)} {
		if limit > 0 {
			count = min(count, limit)
		}
	}
	return count
}

// quota returns the container's CPU quota rounded up, or at most zero if it has none. The Go runtime reads it too, but
// never goes below two.
func quota(cgroup fs.FS) int {
	var words []string
	// Version 2 has "QUOTA PERIOD" in one file, and version 1 has a file for each.
	for _, name := range []string{"cpu.max", "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"} {
		text, _ := fs.ReadFile(cgroup, name)
		words = append(words, strings.Fields(string(text))...)
	}
	if len(words) < 2 {
		return 0
	}
	allowed, _ := strconv.Atoi(words[0])
	period, _ := strconv.Atoi(words[1])
	if period <= 0 {
		return 0
	}
	return int(math.Ceil(float64(allowed) / float64(period)))
}
