package coordinator

import (
	"context"
	"errors"
	"log/slog"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/tailsim/tailsim/internal/guard"
)

func guardUnary(logger *slog.Logger) grpc.UnaryServerInterceptor {
	return func(ctx context.Context, request any, _ *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
		err = guard.Call(logger, func() (err error) {
			response, err = handle(ctx, request)
			return err
		})
		return response, withStatus(err)
	}
}

func guardStream(logger *slog.Logger) grpc.StreamServerInterceptor {
	return func(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
		return withStatus(guard.Call(logger, func() error { return handle(service, stream) }))
	}
}

// withStatus makes INTERNAL of an error that has no code of its own.
func withStatus(err error) error {
	if _, ok := status.FromError(err); ok || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return status.Error(codes.Internal, err.Error())
}
