package worker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/tailsim/tailsim/internal/guard"
	"github.com/tailsim/tailsim/internal/version"
	pb "github.com/tailsim/tailsim/proto/tailsim/v1"
)

// A summary too large for the coordinator would break the stream, and be taken for a dying worker for ever.
const maxSummaryBytes = 32 << 20

// executor runs one unit, and names the kernel that did.
type executor func(context.Context, *pb.Unit) (summary *pb.Summary, kernel string, err error)

// report runs a unit and says what came of it.
func (execute executor) report(ctx context.Context, unit *pb.Unit, logger *slog.Logger) *pb.Report {
	report, start := &pb.Report{}, time.Now()
	err := guard.Call(logger, func() error {
		if part := version.UnknownPart(unit.ProtoReflect()); part != "" {
			return fmt.Errorf("the unit has a %s that tailsim %s does not fully know; upgrade the worker to the coordinator's version", part, version.String())
		}
		summary, kernel, err := execute(ctx, unit)
		if size := proto.Size(summary); size > maxSummaryBytes {
			err = fmt.Errorf("the summary has %d bytes and the limit is %d; use fewer batches or measures", size, maxSummaryBytes)
		}
		// A kernel is a pure function of a unit that it understands, errors included. Only a panic may be the machine's fault.
		report.Outcome, report.Kernel, report.Permanent = &pb.Report_Summary{Summary: summary}, kernel, err != nil && !errors.Is(err, errFetch)
		return err
	})
	if err != nil && ctx.Err() == nil {
		logger.Warn("unit failed", "error", err)
		report.Outcome = &pb.Report_Error{Error: strings.ToValidUTF8(err.Error(), "?")}
	}
	report.RunTime = durationpb.New(time.Since(start))
	return report
}
