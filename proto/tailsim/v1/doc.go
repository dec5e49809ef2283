// Package tailsimv1 is the generated Go form of tailsim's gRPC API, protobuf package tailsim.v1.
//
// A [StudySpec] is a question: a [Queue] or a [Network] with a [Distribution] for each time, a [Sweep] of its fields,
// how to [Run] it, and perhaps a [Size] to search for. A [Study] is the answer, with a [Point] for each setting of the
// swept fields and a [Metric] for each name. An optional field is a pointer, and nil means its default in a spec and
// "not known" in a result, where its getter then returns zero.
//
// [StudyServiceClient] submits and reads studies, [ClusterServiceClient] manages the coordinators, and
// [WorkerServiceClient] is for workers. Package [github.com/tailsim/tailsim/client] adds failover and retries, and
// package [github.com/tailsim/tailsim] reads specs from text and runs them in the process.
package tailsimv1
