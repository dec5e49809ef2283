// Tailsim simulates and solves queues with heavy-tailed traffic. Run "tailsim help" for its commands.
package main

import (
	"context"
	"os"

	"github.com/tailsim/tailsim/cmd/tailsim/internal/cli"
)

func main() {
	delayFirstCollection()
	os.Exit(cli.Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
