package cli

import "testing"

func TestTheCoordinatorStaysOnLoopbackUnlessSecuredOrInsecure(t *testing.T) {
	for listen, loopback := range map[string]bool{
		"127.0.0.1:7070": true, "[::1]:7070": true, "": false, ":7070": false, "0.0.0.0:7070": false, "[::]:7070": false, "192.0.2.1:7070": false,
	} {
		for _, c := range []struct{ secured, insecure bool }{{false, false}, {true, false}, {false, true}} {
			flags := ports{insecure: c.insecure}
			if _, err := flags.address("listen", listen, c.secured); (err == nil) != (loopback || c.secured || c.insecure) {
				t.Errorf("--listen %q with %+v: got %v", listen, c, err)
			}
		}
	}
}
