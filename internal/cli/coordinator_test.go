package cli

import (
	"testing"
	"time"
)

func TestTheCoordinatorStaysOnLoopbackUnlessInsecure(t *testing.T) {
	for listen, loopback := range map[string]bool{
		"127.0.0.1:7070": true, "[::1]:7070": true, "": false, ":7070": false, "0.0.0.0:7070": false, "[::]:7070": false, "192.0.2.1:7070": false,
	} {
		for _, insecure := range []bool{false, true} {
			flags := coordinatorFlags{listen: listen, dataDir: "data", lease: time.Minute, insecure: insecure}
			if _, err := flags.address(); (err == nil) != (loopback || insecure) {
				t.Errorf("--listen %q --insecure=%v: got %v", listen, insecure, err)
			}
		}
	}
}
