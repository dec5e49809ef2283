// Package dist holds the laws of gaps and service times: value types that describe a distribution exactly, far tail
// included, and draw from it with the same bits on every CPU.
//
// Each family, such as [Exponential], [Lomax] or [PhaseType], is a struct of its parameters and a [Distribution]. It must
// pass its Validate before any other method is called. A moment that does not exist is +Inf. Its [Sampler] fills whole
// blocks from a [stream.Stream]. [Empirical] and [Trace] stand for measured values.
//
// [Expect], [Laplace] and [InverseSurvival] work on any law. [MatchTwoMoments], [MatchThreeMoments] and [FitLongTail]
// find a phase-type law to stand in for another.
package dist
