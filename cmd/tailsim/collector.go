package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// delayFirstCollection lets a short study end without one. It would take a tenth of such a run, mostly in first touches of the
// program's data.
func delayFirstCollection() {
	if _, chosen := os.LookupEnv("GOGC"); chosen {
		return
	}
	const patient = 400
	usual := debug.SetGCPercent(patient)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
