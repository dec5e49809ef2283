package client

import (
	"context"
	"errors"

	"github.com/tailsim/tailsim/internal/series"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// Upload sends the values of a trace, and returns the digest by which an empirical law refers to them. It sends only
// what the coordinators lack, so it is cheap to repeat. Submit the study within ten minutes.
func (c *Client) Upload(ctx context.Context, values []float64) (digest string, err error) {
	const mostSetbacks = 5
	request := &pb.UploadTraceRequest{Digest: series.Digest(values), Count: uint64(len(values))}
	for setbacks := 0; setbacks < mostSetbacks; {
		response, err := c.UploadTrace(ctx, request)
		held := response.GetHeld()
		if err != nil || held >= request.GetCount() {
			return request.GetDigest(), err
		}
		if held <= request.GetOffset() {
			setbacks++
		}
		request.Offset, request.Values = held, values[held:min(held+series.ChunkValues, request.GetCount())]
	}
	return "", errors.New("the coordinator keeps losing the trace; see its log")
}
