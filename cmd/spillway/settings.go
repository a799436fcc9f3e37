package main

import (
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// settings resolves a command's run settings: flag, then SPILLWAY_* variable,
// then the file's run section, then default. Viper would read 2.7 as 2, so every
// value passes through it as text and is parsed here.
type settings struct {
	viper *viper.Viper
	flags *pflag.FlagSet
	err   error
}

func newSettings(cmd *cobra.Command, file models.Run) *settings {
	s := &settings{viper: viper.New(), flags: cmd.Flags()}
	s.viper.SetEnvPrefix("spillway")
	s.viper.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	s.viper.AutomaticEnv()
	s.err = s.viper.BindPFlags(s.flags)
	fromFile := func(key string, set bool, text string) {
		if set {
			s.viper.SetDefault(key, text)
		}
	}
	if file.Seed != nil {
		fromFile("seed", true, strconv.FormatUint(*file.Seed, 10))
	}
	fromFile("threads", file.Threads > 0, strconv.Itoa(file.Threads))
	fromFile("time", file.Time > 0, file.Time.String())
	fromFile("evaluations", file.Evaluations > 0, strconv.FormatInt(file.Evaluations, 10))
	fromFile("arrivals", file.Arrivals > 0, strconv.FormatInt(file.Arrivals, 10))
	fromFile("precision", file.Precision > 0, fmt.Sprint(file.Precision))
	fromFile("scorer", file.Scorer != "", file.Scorer)
	fromFile("method", file.Method != "", file.Method)
	return s
}

func variable(key string) string {
	return "SPILLWAY_" + strings.ToUpper(strings.ReplaceAll(key, "-", "_"))
}

// applyVariables gives each flag that the command line leaves out the value of its
// variable. The flag does not count as changed, so that rank can tell them apart.
func applyVariables(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		text := strings.TrimSpace(os.Getenv(variable(f.Name)))
		if text == "" || f.Changed || err != nil || f.Annotations[cobra.FlagSetByCobraAnnotation] != nil {
			return
		}
		if _, parsedLater := f.Value.(*valueFlag); !parsedLater && f.Value.Set(text) != nil {
			err = badUsage("%s is %q; give a value that --%s takes", variable(f.Name), text, f.Name)
		}
		f.Changed = f.Annotations[cobra.BashCompOneRequiredFlag] != nil
	})
	return err
}

// rank is 2 for a setting from a flag, 1 from a variable, and otherwise 0.
func (s *settings) rank(key string) int {
	switch {
	case s.flags.Changed(key):
		return 2
	case os.Getenv(variable(key)) != "":
		return 1
	}
	return 0
}

func (s *settings) reject(key, wanted string) {
	if s.err == nil {
		source := [...]string{key + " under run", variable(key), "--" + key}[s.rank(key)]
		s.err = badUsage("%s is %q; give %s", source, s.text(key), wanted)
	}
}

func (s *settings) text(key string) string { return strings.TrimSpace(s.viper.GetString(key)) }

// count reads a whole number, which may be written as 2e7. Unset is 0.
func (s *settings) count(key string, least, most float64) int64 {
	if s.text(key) == "" {
		return 0
	}
	v, err := strconv.ParseFloat(s.text(key), 64)
	if err != nil || v != math.Trunc(v) || v < least || v > most {
		s.reject(key, fmt.Sprintf("a whole number from %.0f to %g", least, most))
		return 0
	}
	return int64(v)
}

func (s *settings) seed() uint64 {
	seed, err := strconv.ParseUint(s.text("seed"), 10, 64)
	if err != nil {
		s.reject("seed", "a whole number, 0 or more")
	}
	return seed
}

func (s *settings) threads() int { return int(s.count("threads", 0, 4096)) }

func (s *settings) duration(key string) time.Duration {
	if s.text(key) == "" {
		return 0
	}
	d, err := time.ParseDuration(s.text(key))
	if err != nil || d <= 0 {
		s.reject(key, "a positive time with its unit, such as 90s, 10m or 8h")
	}
	return d
}

// prefer clears the weaker of two rival limits, so that a flag is not undercut
// by a limit of the other kind in the file.
func prefer[A, B int64 | float64 | time.Duration](s *settings, keyA string, a *A, keyB string, b *B) {
	if s.rank(keyA) > s.rank(keyB) {
		*b = 0
	} else if s.rank(keyB) > s.rank(keyA) {
		*a = 0
	}
}

// valueFlag is a flag that keeps its text for settings to parse.
type valueFlag struct{ text, kind string }

func (f *valueFlag) String() string     { return f.text }
func (f *valueFlag) Set(s string) error { f.text = s; return nil }
func (f *valueFlag) Type() string       { return f.kind }

func addCommonFlags(flags *pflag.FlagSet) {
	flags.Var(&valueFlag{"1", "N"}, "seed", "seed of the random numbers")
	flags.Var(&valueFlag{"", "N"}, "threads", "threads to use (default: one for each core)")
}

func addSimulationFlags(flags *pflag.FlagSet) {
	addCommonFlags(flags)
	flags.Var(&valueFlag{"", "N"}, "arrivals", "arrivals to count, over all replications of a simulation")
	flags.Var(&valueFlag{"", "SHARE"}, "precision", "stop simulating when the 95 % interval is within this share of the blocking (default 0.01)")
	flags.Bool("congested", false, "start the simulation with every server busy")
}

func (s *settings) simulation() (evaluate.Options, error) {
	o := evaluate.Options{Seed: s.seed(), Threads: s.threads(), Arrivals: s.count("arrivals", 1, 1e15), Congested: s.viper.GetBool("congested")}
	if text := s.text("precision"); text != "" {
		var err error
		if o.Precision, err = strconv.ParseFloat(text, 64); err != nil || !(o.Precision > 0 && o.Precision < 1) {
			s.reject("precision", "a share between 0 and 1, such as 0.01")
		}
	}
	prefer(s, "arrivals", &o.Arrivals, "precision", &o.Precision)
	return o, s.err
}

func addSearchFlags(flags *pflag.FlagSet) {
	addCommonFlags(flags)
	flags.Var(&valueFlag{"", "TIME"}, "time", "bound on the whole run, verification included, such as 90s or 8h (default 60s)")
	flags.Var(&valueFlag{"", "N"}, "evaluations", "bound on the designs scored; the result then depends only on the seed")
	flags.Var(&valueFlag{"", "METHOD"}, "scorer", "method that explores (default auto: iesa+, or the first cheap one that applies)")
	flags.Var(&valueFlag{"staged", "NAME"}, "strategy", "staged, or for comparison scorer-only or random")
}

func (s *settings) search() (optimize.Options, error) {
	o := optimize.Options{Seed: s.seed(), Threads: s.threads(), Time: s.duration("time"), Evaluations: s.count("evaluations", 1, 1e15), Scorer: s.text("scorer")}
	if name := s.text("strategy"); name != "staged" {
		o.Strategy = optimize.Strategy(name)
	}
	prefer(s, "time", &o.Time, "evaluations", &o.Evaluations)
	return o, s.err
}
