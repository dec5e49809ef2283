package cli

import (
	"os"
	"strings"

	"github.com/spf13/pflag"
)

const variableAnnotation = "tailsim_variable"

// fromEnvironment makes each named flag, such as data-dir, default to its variable, TAILSIM_DATA_DIR.
func fromEnvironment(flags *pflag.FlagSet, names ...string) {
	for _, name := range names {
		variable := "TAILSIM_" + strings.ToUpper(strings.ReplaceAll(name, "-", "_"))
		flags.Lookup(name).Usage += " [$" + variable + "]"
		_ = flags.SetAnnotation(name, variableAnnotation, []string{variable}) // Lookup found the flag.
	}
}

// readEnvironment fills the flags that were not given and have a variable.
func readEnvironment(flags *pflag.FlagSet) (failure error) {
	flags.VisitAll(func(flag *pflag.Flag) {
		for _, variable := range flag.Annotations[variableAnnotation] {
			if value := os.Getenv(variable); value != "" && !flag.Changed {
				if err := flag.Value.Set(value); err != nil {
					failure = usagef("%s=%q: %v", variable, value, err)
				}
			}
		}
	})
	return failure
}
