// Package series names the values of a trace by their digest, so that specs, units and results need not carry them.
//
// A digest stands for the same values everywhere, so one index serves the whole process. It keeps nothing alive: a
// series can be found for as long as its owner, a coordinator's state or a worker's cache, holds it.
package series

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"
	"sync"
	"weak"

	"github.com/tailsim/tailsim/internal/invalid"
	"github.com/tailsim/tailsim/simcore/dist"
)

const (
	// MaxValues is the most values that a trace may have.
	MaxValues = 50_000_000
	// ChunkValues is the most that travel in one message or one entry of the log: 512 KiB.
	ChunkValues = 1 << 16
	// MaxHeld is the most that a coordinator holds, or a worker caches, over all traces: 1.2 GB.
	MaxHeld = 150_000_000
)

// Digest is the SHA-256 of the values as little-endian doubles, in hexadecimal.
func Digest(values []float64) string {
	hash := sha256.New()
	var encoded []byte
	for chunk := range slices.Chunk(values, 1<<12) {
		encoded = encoded[:0]
		for _, x := range chunk {
			encoded = binary.LittleEndian.AppendUint64(encoded, math.Float64bits(x))
		}
		hash.Write(encoded)
	}
	return hex.EncodeToString(hash.Sum(nil))
}

var digestForm = regexp.MustCompile(`^[0-9a-f]+$`)

// CheckDigest refuses text that is no digest.
func CheckDigest(digest string) error {
	if len(digest) != hex.EncodedLen(sha256.Size) || !digestForm.MatchString(digest) {
		return invalid.Fieldf("digest", "must be the SHA-256 of the values as little-endian doubles, in 64 hexadecimal digits of lower case")
	}
	return nil
}

// index maps digests to weak pointers.
var index = struct {
	sync.Mutex
	known map[string]weak.Pointer[dist.Series]
}{known: map[string]weak.Pointer[dist.Series]{}}

// Find returns the series with the digest, or nil if nothing in this process holds it.
func Find(digest string) *dist.Series {
	index.Lock()
	defer index.Unlock()
	return index.known[digest].Value()
}

// Adopt checks values against their digest, and returns their series, which may have been known before.
func Adopt(digest string, values []float64) (*dist.Series, error) {
	if actual := Digest(values); actual != digest {
		return nil, fmt.Errorf("the values have the digest %s, and not %s", actual, digest)
	}
	made, err := dist.NewSeries(digest, values)
	if err != nil {
		return nil, err
	}
	index.Lock()
	defer index.Unlock()
	if earlier := index.known[digest].Value(); earlier != nil {
		return earlier, nil
	}
	index.known[digest] = weak.Make(made)
	runtime.AddCleanup(made, forget, digest)
	return made, nil
}

func forget(digest string) {
	index.Lock()
	defer index.Unlock()
	if index.known[digest].Value() == nil {
		delete(index.known, digest)
	}
}

// ErrNotHeld is the fault of an empirical law whose digest names no series.
var ErrNotHeld = invalid.Fieldf("digest", "the coordinator does not hold this trace; give its file, or send it with UploadTrace")
