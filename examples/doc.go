// Package examples holds study files that run as they are, and builds them into the program.
//
// [Names] lists them, and [Text] returns one for [github.com/tailsim/tailsim.ParseStudy]. Those under papers/ repeat
// published tables and figures. [Trace] names a synthetic trace, to try fitting or replaying on.
package examples
