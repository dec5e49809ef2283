package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// collectSeldom lets a small heap grow further between collections. Each costs as much as scanning the program's data, which
// would be a tenth of a short study.
func collectSeldom() {
	if _, chosen := os.LookupEnv("GOGC"); chosen {
		return
	}
	const usual, patient, headroom = 100, 400, 32 << 20
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*headroom/(1+live[0].Value.Uint64()), usual), patient)))
	runtime.AddCleanup(new([32]byte), func(struct{}) { collectSeldom() }, struct{}{})
}
