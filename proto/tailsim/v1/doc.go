// Package tailsimv1 is the generated Go form of tailsim's gRPC API, protobuf package tailsim.v1.
package tailsimv1
