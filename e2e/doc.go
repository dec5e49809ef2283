// Package e2e tests the tailsim binary as real processes on loopback.
package e2e
