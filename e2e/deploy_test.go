package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"
)

// A misspelt variable would be ignored, and no test runs the Kubernetes or systemd files.
func TestDeploymentsUseOnlyFlagsAndVariablesThatExist(t *testing.T) {
	help := output(t, "", "coordinator", "--help") + output(t, "", "worker", "--help")
	setting := regexp.MustCompile(`TAILSIM_[A-Z_]+|--[a-z][a-z-]+`)
	for _, pattern := range []string{"kubernetes/*.yaml", "systemd/*.service"} {
		files, _ := filepath.Glob("../deploy/" + pattern)
		if len(files) == 0 {
			t.Errorf("there is no %s", pattern)
		}
		for _, file := range files {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			for _, name := range setting.FindAllString(string(text), -1) {
				if !regexp.MustCompile(name + `[] ]`).MatchString(help) {
					t.Errorf("%s uses %s, which no daemon reads", file, name)
				}
			}
		}
	}
}
