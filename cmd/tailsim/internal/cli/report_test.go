package cli

import (
	"cmp"
	"io"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const solvedSweep = "solve M/M/1/10 --sweep load=0.5,0.7,0.9"

func fileText(t *testing.T, name string) string {
	t.Helper()
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func save(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestSavedResultGivesTheSameReport(t *testing.T) {
	t.Chdir(t.TempDir())
	result := command(t.Context(), "", solvedSweep+" --set title=Café --format json --report direct.html").expect(t, exitDone, "Wrote direct.html").stdout
	powerShell, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(result, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": result, "bom": "\ufeff" + result, "utf16": powerShell, "newer": strings.Replace(result, "{", `{"novel": 1,`, 1),
	} {
		save(t, name+".json", text)
		command(t.Context(), "", "report "+name+".json").expect(t, exitDone)
		if fileText(t, name+".html") != fileText(t, "direct.html") {
			t.Errorf("%s gives another report", name)
		}
	}
	command(t.Context(), result, "report - --list").expect(t, exitDone, "mean wait against load")
	command(t.Context(), result, "report - --format csv").expect(t, exitDone, "queue.load,metric")
	command(t.Context(), result, "report - --plot a.svg --plot mean_wait=b.pdf --plot ./c=1.PNG").expect(t, exitDone)
	for name, want := range map[string]string{"a.svg": ">loss probability<", "b.pdf": "%PDF", "c=1.PNG": "\x89PNG"} {
		if !strings.Contains(fileText(t, name), want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
}

func TestWhatIsNoResultIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"":                           "is not a JSON result",
		"queue: {load: 0.5}":         "is not a JSON result",
		`{"queue": {"load": 0.5}}`:   "holds no points",
		`{"points": [{"arrivals": "`: "is damaged",
	} {
		command(t.Context(), text, "report -").expect(t, exitBadInput, want)
	}
	command(t.Context(), "", "report absent.json").expect(t, exitBadInput, "absent.json")
}

func TestBadPathIsRefusedBeforeTheRun(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("folder.html", 0o700); err != nil {
		t.Fatal(err)
	}
	for flag, want := range map[string]string{
		"--report absent/r.html": "cannot write in the folder absent",
		"--report folder.html":   "not a plain file",
		"--report study.yaml":    "end its name in .html",
		"--plot loss.jpg":        ".svg, .pdf or .png",
		"--plot absent/loss.svg": "cannot write in the folder absent",
		"--report r.html --lod":  "has no flag",
	} {
		command(t.Context(), "", "run M/M/1 --load 0.5 --precision 1e-5 "+flag).expect(t, exitBadInput, want)
	}
	if left, _ := os.ReadDir("."); len(left) != 1 {
		t.Errorf("the checks left %v", left)
	}
}

// remover is an input that takes a folder away as it is read, which is after the flags are checked.
type remover string

func (r remover) Read([]byte) (int, error) { return 0, cmp.Or(os.Remove(string(r)), io.EOF) }

func TestFailedFileNeverCostsTheResult(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.Mkdir("brief", 0o700); err != nil {
		t.Fatal(err)
	}
	var stdout, stderr strings.Builder
	stdin := io.MultiReader(remover("brief"), strings.NewReader("queue: {arrival: {exponential: {}}, service: {exponential: {}}, load: 0.5}"))
	status := Main(t.Context(), strings.Fields("solve - --report brief/r.html"), stdin, &stdout, &stderr)
	outcome{status, stdout.String(), stderr.String()}.expect(t, exitFailed, "mean_wait", "the report was not written")

	command(t.Context(), "", solvedSweep+" --plot mean_wiat=a.svg --plot b.svg").expect(t, exitBadInput, "loss_probability", "did you mean mean_wait?", "Wrote b.svg")
}
