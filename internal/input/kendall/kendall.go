// Package kendall reads Kendall notation, A/B/n[/K[/population]][/discipline], into a queue.
package kendall

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tailsim/tailsim/internal/invalid"
	tailsimv1 "github.com/tailsim/tailsim/proto/tailsim/v1"
)

const form = "write ARRIVAL/SERVICE/SERVERS[/CAPACITY[/POPULATION]][/DISCIPLINE], such as M/M/1 or Pareto/D/1/31"

// symbols are the customary names of families. As in the literature, Pareto is the law that starts at zero.
var symbols = map[string]string{
	"M": "exponential", "D": "deterministic", "Pareto": "lomax", "ParetoI": "pareto",
	"Cauchy": "half_cauchy", "GPareto": "generalized_pareto", "BPareto": "bounded_pareto", "LogN": "lognormal", "InvLog": "inverse_log",
}

var disciplines = map[string]tailsimv1.Discipline{
	"FIFO":    tailsimv1.Discipline_DISCIPLINE_FIFO,
	"FCFS":    tailsimv1.Discipline_DISCIPLINE_FIFO,
	"LIFO":    tailsimv1.Discipline_DISCIPLINE_LIFO,
	"LCFS":    tailsimv1.Discipline_DISCIPLINE_LIFO,
	"SIRO":    tailsimv1.Discipline_DISCIPLINE_RANDOM,
	"PS":      tailsimv1.Discipline_DISCIPLINE_PROCESSOR_SHARING,
	"LIFO-PR": tailsimv1.Discipline_DISCIPLINE_PREEMPTIVE_LIFO,
	"LCFS-PR": tailsimv1.Discipline_DISCIPLINE_PREEMPTIVE_LIFO,
}

var (
	erlang   = regexp.MustCompile(`^e(?:rlang)?(\d+|k)$`)
	needFile = regexp.MustCompile(`^(h|c|cox|ph)(\d*|k)$`)
	// dashed is a discipline as results print it, in M/M/1-PS.
	dashed   = regexp.MustCompile(`(/(?:\d+|inf))-(\pL[^/]*)$`)
	spelling = strings.NewReplacer("_", "", "-", "", " ", "")
)

// fold makes names equal that differ only in case and separators.
func fold(name string) string { return spelling.Replace(strings.ToLower(name)) }

// Parse returns the queue that the notation describes. M, D, U and Ek have a mean of 1, as in the textbooks; the
// parameters of other laws are left to be set. Bad notation gives an *invalid.Error.
func Parse(notation string) (*tailsimv1.Queue, error) {
	parts := strings.Split(dashed.ReplaceAllString(notation, "$1/$2"), "/")
	if len(parts) < 3 {
		return nil, invalid.Fieldf("", "too few parts; %s", form)
	}
	queue := &tailsimv1.Queue{}
	var err error
	if queue.Arrival, err = parseLaw(parts[0]); err != nil {
		return nil, invalid.Fieldf("queue.arrival", "%v", err)
	}
	if queue.Service, err = parseLaw(parts[1]); err != nil {
		return nil, invalid.Fieldf("queue.service", "%v", err)
	}
	counts := parts[2:]
	if last := counts[len(counts)-1]; len(counts) > 1 && isWord(last) {
		if queue.Discipline, err = parseDiscipline(last); err != nil {
			return nil, invalid.Fieldf("queue.discipline", "%v", err)
		}
		counts = counts[:len(counts)-1]
	}
	fields := []struct {
		name  string
		count **uint32
	}{{"servers", &queue.Servers}, {"capacity", &queue.Capacity}, {"population", &queue.Population}}
	if len(counts) > len(fields) {
		return nil, invalid.Fieldf("", "too many parts; %s", form)
	}
	for i, text := range counts {
		if *fields[i].count, err = parseCount(text); err != nil {
			return nil, invalid.Fieldf("queue."+fields[i].name, "%v", err)
		}
	}
	queue.InfiniteServers = queue.Servers == nil
	return queue, nil
}

func parseLaw(text string) (*tailsimv1.Distribution, error) {
	law := &tailsimv1.Distribution{}
	name := fold(text)
	if parts := erlang.FindStringSubmatch(name); parts != nil {
		phases, err := strconv.ParseUint(parts[1], 10, 32)
		if err != nil {
			return nil, fmt.Errorf("%q needs a sensible number of phases, as in E2", text)
		}
		law.Family = &tailsimv1.Distribution_Erlang{Erlang: &tailsimv1.Erlang{Phases: new(uint32(phases)), Mean: new(1.0)}}
		return law, nil
	}
	if name == "u" {
		law.Family = &tailsimv1.Distribution_Uniform{Uniform: &tailsimv1.Uniform{Mean: new(1.0)}}
		return law, nil
	}
	choices := slices.Sorted(maps.Keys(symbols))
	if i := slices.IndexFunc(choices, func(symbol string) bool { return fold(symbol) == name }); i >= 0 {
		name = fold(symbols[choices[i]])
	}
	families := law.ProtoReflect().Descriptor().Oneofs().ByName("family").Fields()
	for i := range families.Len() {
		family := families.Get(i)
		if fold(string(family.Name())) == name {
			law.ProtoReflect().Mutable(family)
			return law, nil
		}
		choices = append(choices, string(family.Name()))
	}
	switch {
	case name == "g" || name == "gi":
		return nil, fmt.Errorf("%s stands for any law; name one, such as M, D, E2, Pareto or weibull", text)
	case needFile.MatchString(name):
		return nil, fmt.Errorf("%s needs its phases' rates; write a study file, as `tailsim examples phase-type` does", text)
	case len(name) <= 2:
		return nil, fmt.Errorf("unknown law %q; use M, D, U, E2, Pareto or the name of a family, such as weibull", text)
	}
	return nil, fmt.Errorf("unknown law %q; %s", text, invalid.Suggest(text, choices))
}

func isInfinite(text string) bool {
	return slices.Contains([]string{"inf", "infinity", "∞"}, fold(text))
}

// isWord tells a discipline from a count, or from a letter such as K left in a count's place.
func isWord(text string) bool {
	return len(text) > 1 && !isInfinite(text) && !strings.ContainsAny(text, "0123456789")
}

// parseCount returns nil for infinity.
func parseCount(text string) (*uint32, error) {
	if isInfinite(text) {
		return nil, nil
	}
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
	if errors.Is(err, strconv.ErrRange) {
		return nil, fmt.Errorf("%s is too large; write inf for no limit", text)
	}
	if err != nil {
		return nil, fmt.Errorf("%q is not a count; write a whole number, or inf", text)
	}
	return new(uint32(n)), nil
}

func parseDiscipline(text string) (tailsimv1.Discipline, error) {
	known := maps.Clone(disciplines)
	for name, number := range tailsimv1.Discipline_value {
		if number != 0 {
			known[strings.ToLower(strings.TrimPrefix(name, "DISCIPLINE_"))] = tailsimv1.Discipline(number)
		}
	}
	for name, discipline := range known {
		if fold(name) == fold(text) {
			return discipline, nil
		}
	}
	return 0, fmt.Errorf("unknown discipline %q; %s", text, invalid.Suggest(text, slices.Sorted(maps.Keys(disciplines))))
}

// Family returns the field that holds the law's family, or nil if it has none.
func Family(law *tailsimv1.Distribution) protoreflect.FieldDescriptor {
	message := law.ProtoReflect()
	return message.WhichOneof(message.Descriptor().Oneofs().ByName("family"))
}
