package policy

import (
	"flag"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"example.com/spillway/models"
)

var update = flag.Bool("update", false, "write the table into the manual")

func manualTable() string {
	var b strings.Builder
	b.WriteString("| |")
	for _, f := range Known {
		fmt.Fprintf(&b, " `%s` |", f.Key)
	}
	b.WriteString("\n|---|" + strings.Repeat(":-:|", len(Known)) + "\n")
	for _, t := range Table {
		if t.Kind == Method {
			fmt.Fprintf(&b, "| `%s` |", t.Name)
		} else {
			fmt.Fprintf(&b, "| %s: %s |", t.Kind, t.Name)
		}
		for _, f := range Known {
			switch {
			case t.Takes&f.Flag != 0:
				b.WriteString(" yes |")
			case t.Partly&f.Flag != 0:
				b.WriteString(" partly |")
			default:
				b.WriteString(" |")
			}
		}
		b.WriteString("\n")
	}
	b.WriteString("| a `--scorer` may leave it out |")
	for _, f := range Known {
		if Omissible&f.Flag != 0 {
			b.WriteString(" yes")
		}
		b.WriteString(" |")
	}
	return b.String() + "\n"
}

func TestManualHasTheTable(t *testing.T) {
	const path, begin, end = "../../../docs/methods.md", "<!-- Generated from evaluate/internal/policy/table.go by go generate. -->\n\n", "\n<!-- End of the generated table. -->"
	page, err := os.ReadFile(path)
	before, rest, _ := strings.Cut(string(page), begin)
	table, after, found := strings.Cut(rest, end)
	switch {
	case err != nil || !found:
		t.Fatalf("%s lacks the marks around its table; error %v", path, err)
	case *update:
		if err := os.WriteFile(path, []byte(before+begin+manualTable()+end+after), 0o644); err != nil {
			t.Fatal(err)
		}
	case table != manualTable():
		t.Errorf("%s is stale; run go generate ./evaluate/internal/policy", path)
	}
}

func TestTheReferenceTakesEveryFeature(t *testing.T) {
	var all Features
	for _, f := range Known {
		if all |= f.Flag; Omissible&f.Flag != 0 && f.Remove == nil {
			t.Errorf("a scorer cannot leave out %s without a Remove", f.Name)
		}
	}
	for _, name := range []string{"events", "simulate"} {
		if missing := Named(name).Lacks(all); missing != 0 {
			t.Errorf("%s does not take %s", name, missing)
		}
	}
}

func TestARefusalNamesTheFeatureAndAMethod(t *testing.T) {
	const want = `the engine "splitting" cannot represent the threshold Ω*; use simulate, iesa, iesa+, iesa-cn`
	if err := Named("splitting").Refusal(Omega | Reserves); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestEachFeatureIsFoundAndRemoved(t *testing.T) {
	for want, text := range map[Features][2]string{
		0:             {"route: [a]", "admission: {reserve: 1, omega: 2}\noverflow_penalty: [1, 2]"},
		Reserves:      {"route: [a, b]", "admission: {reserve: 1}"},
		Omega:         {"route: [a, b]", "admission: {omega: 2}"},
		Penalty:       {"route: [a, b]", "overflow_penalty: [1, 2]"},
		Paths:         {"route: [{all: [a, b]}]"},
		Exceed:        {"when_full: exceed, route: [a]"},
		Bursts:        {"peakedness: 2, route: [a]"},
		ShapedHolding: {"holding: deterministic, route: [a]"},
		Hunts:         {"route: [{any: 1, of: [a, b]}]"},
		Profiles:      {"profile: p, route: [a]", "period: 1\nprofiles: [{name: p, factors: [2]}]"},
		Uncertain:     {"route: [a]", "uncertainty: {all: 0.1}"},
		Travel:        {"travel: {a: 1}, route: [a]"},
		ServiceAt:     {"service_at: {a: 2}, route: [a]"},
		Waits:         {"when_full: wait, route: [a]"},
		Wide:          {"width: 2, route: [a]"},
		Finite:        {"sources: 2, route: [a]"},
		MostFree:      {"route: [{any: 2, of: [a, b], pick: most_free}]", "admission: {reserve: 1}"},
	} {
		p := compile(t, text[0], text[1])
		if left := FeaturesOf(Without(p.System, want)); p.Features != want || left != want&^Omissible || FeaturesOf(p.System) != want {
			t.Errorf("%v has %q, and without it %q", text, p.Features, left)
		}
	}
}

// A field that is added to a system and not to Known would be ignored by every method.
func TestEveryFieldOfASystemIsAccountedFor(t *testing.T) {
	for value, fields := range map[reflect.Type]struct{ plain, features string }{
		reflect.TypeFor[models.System]():       {"Name TimeUnit Groups Traffic Deadlines", "OverflowPenalty Admission Period Profiles Shifts Uncertainty"},
		reflect.TypeFor[models.Profile]():      {"Name", "Factors"},
		reflect.TypeFor[models.Shift]():        {"Name", "Start Servers"},
		reflect.TypeFor[models.Uncertainty]():  {"", "Each All"},
		reflect.TypeFor[models.Admission]():    {"", "Reserve Omega"},
		reflect.TypeFor[models.Group]():        {"Name Pool Servers Layer Cost OpenCost MinServers MaxServers Location", "Reserve Omega Shared"},
		reflect.TypeFor[models.Traffic]():      {"Name Rate Service Route Allowed Location", "Profile Holding Peakedness Reserve ReserveAt Exceed Waits Patience Travel ServiceAt Width Sources Then"},
		reflect.TypeFor[models.Onward]():       {"", "Traffic Share"},
		reflect.TypeFor[models.GroupReserve](): {"", "Group Reserve"},
		reflect.TypeFor[models.Holding]():      {"", "Distribution CV"},
		reflect.TypeFor[models.Step]():         {"Group", "Any Groups MostFree"},
	} {
		for _, field := range reflect.VisibleFields(value) {
			if !slices.Contains(strings.Fields(fields.plain+" "+fields.features), field.Name) {
				t.Errorf("%s.%s is new: give it a feature in Known unless no method's figures depend on it, and list it here", value, field.Name)
			}
		}
	}
}
