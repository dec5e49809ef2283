package journal

import (
	"context"
	"testing"
	"time"

	"github.com/hashicorp/raft"

	"github.com/tailsim/tailsim/coordinator/internal/state"
)

func TestALeaderIsConfirmedOnlyOnceItHasCaughtUpInItsTerm(t *testing.T) {
	r, err := Open(Config{Dir: t.TempDir(), Logger: quiet}, state.New())
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	for r.raft.State() != raft.Leader {
		time.Sleep(time.Millisecond)
	}
	if r.Confirm() == nil {
		t.Error("it was confirmed before its barrier")
	}
	ctx, cancel := context.WithCancel(t.Context())
	r.Lead(ctx, func(context.Context) {
		defer cancel()
		if err := r.Confirm(); err != nil {
			t.Error(err)
		}
	})
}
