package vector

import (
	"strings"
	"testing"
)

func TestCapNeverRaisesTheInstructionSet(t *testing.T) {
	for _, c := range []struct {
		best  InstructionSet
		limit string
		want  InstructionSet
	}{{AVX512, "", AVX512}, {AVX512, "avx2", AVX2}, {AVX512, " Generic ", Generic}, {AVX2, "avx512", AVX2}, {Generic, "avx2", Generic}} {
		if got, err := capped(c.best, c.limit); got != c.want || err != nil {
			t.Errorf("%v capped by %q = %v, %v; want %v", c.best, c.limit, got, err, c.want)
		}
	}
}

func TestUnknownCapIsReported(t *testing.T) {
	got, err := capped(AVX512, "sse")
	if got != Generic || err == nil || !strings.Contains(err.Error(), `"sse": set it to one of generic, avx2, avx512`) {
		t.Errorf("got %v, %v", got, err)
	}
}
