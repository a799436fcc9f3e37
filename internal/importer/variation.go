package importer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/spillway/internal/profile"
	"example.com/spillway/models"
)

// variation finds how the demand of a log varies through the day or the week.
type variation struct {
	ledger *ledger
	log    *profile.Log
	profile.Options
	// monday is the midnight from which the profile's log counts.
	monday float64
	kinds  map[*logged]int
	// obstacle says why the log cannot give a profile, and cut that --hours left some of it out.
	obstacle string
	cut      bool
}

// newVariation takes a time that is no later than a day after any that will be added.
func newVariation(l *ledger, earliest float64) *variation {
	v := &variation{ledger: l, log: profile.NewLog(len(l.types)), monday: mondayBefore(earliest - day), kinds: map[*logged]int{}}
	v.Period = map[string]profile.Period{"day": profile.Day, "week": profile.Week}[l.job.Profile]
	for kind, t := range l.types {
		v.kinds[t] = kind
	}
	return v
}

func (v *variation) add(of *logged, from, length, count float64) {
	if kind, kept := v.kinds[of]; kept {
		v.log.Add(kind, from-v.monday, length, count)
	}
}

func (v *variation) cover(from, to float64) {
	if to > from {
		v.log.Cover(from-v.monday, to-from, to-from)
	}
}

// allowFor adds the hours that came twice, and takes back those that were skipped.
func (v *variation) allowFor(changes clockChanges, counts func(wall float64) bool) {
	for _, c := range changes {
		if counts(c.from) {
			v.log.Cover(c.from-v.monday, c.length, c.gain())
		}
	}
}

// coverRequests records the time in which requests were looked for, as [openHours.span] counts it.
func (v *variation) coverRequests(times []float64, hours openHours) {
	first, last := slices.Min(times), slices.Max(times)
	if hours == nil {
		beyond := min((last-first)/float64(max(len(times)-1, 1)), day) / 2
		if v.Step >= day {
			beyond = 0
		}
		v.cover(first-beyond, last+max(beyond, v.Step))
		return
	}
	dates, whole := hours.dates(times)
	for _, date := range dates {
		for _, w := range hours {
			from := date*day + hours[0].from + intoDay(w.from-hours[0].from)
			if whole {
				v.cover(from, from+w.length)
			} else {
				v.cover(max(from, first), min(from+w.length, last+v.Step))
			}
		}
	}
	v.Closed = true
}

func variationOfRequests(l *ledger, log *requestLog, times []float64, hours openHours) *variation {
	v := newVariation(l, slices.Min(times))
	v.Step, v.cut = log.grain(), log.outside > 0
	if log.reader.start.date < 0 {
		v.obstacle = "the log has no dates"
	}
	for _, a := range log.arrivals {
		if v.Step >= day {
			a.at.Wall -= intoDay(a.at.Wall)
		}
		v.add(a.of, a.at.Wall, v.Step, 1)
	}
	if v.Step >= day {
		times = []float64{slices.Min(times) - intoDay(slices.Min(times)), slices.Max(times) - intoDay(slices.Max(times))}
	}
	v.coverRequests(times, hours)
	v.allowFor(log.changes, hours.include)
	return v
}

// A log may run this many times longer than its --period, and still be taken as unbroken.
const periodSlack = 1.1

// apply gives the types their profiles, and rates that are means over the period. It
// returns that period.
func (v *variation) apply() (profile.Period, error) {
	j := v.ledger.job
	stated, _ := flagDuration("--period", j.Period) // the rates have been worked out from it
	if stated.value > 0 && (v.Closed || v.log.Covered() > periodSlack*stated.seconds()) {
		v.obstacle = cmp.Or(v.obstacle, "--period does not show which times the log covers")
	}
	if v.obstacle != "" && v.Period != profile.None {
		return 0, v.ledger.fault("leave out --profile", "no profile can be fitted, since %s", v.obstacle)
	} else if v.obstacle != "" {
		j.note("the demand is taken as steady, with any peaks averaged out, since %s", v.obstacle)
		return profile.None, nil
	}
	fit, err := v.log.Fit(v.Options)
	if err != nil {
		return 0, v.ledger.fault("leave out --profile, or give another log", "no profile of a %s can be fitted: %v", j.Profile, err)
	}
	switch {
	case j.Profile == "none" && fit.Period != profile.None:
		j.note("the demand varies through the %s, and --profile none averages out its peaks", profileWords[fit.Period].noun)
	case j.Profile == "" && v.cut && fit.Period != profile.None:
		j.note("the hours that --hours keeps are taken as steady, though the demand varies in them; to keep that, with no demand at other times, give --profile %s", profileWords[fit.Period].noun)
	case fit.Period != profile.None:
		v.adopt(fit, stated.value > 0)
		v.noteErrors(fit, "the profile")
		return fit.Period, nil
	case fit.Tested:
		j.note("the demand is taken as steady: no daily or weekly shape predicts days that were left out clearly better")
	default:
		j.note("the demand is taken as steady, with any peaks averaged out: the log has too few days to show a shape")
	}
	v.noteErrors(fit, cmp.Or(profileWords[fit.Period].shape, "a steady rate"))
	return profile.None, nil
}

var profileWords = map[profile.Period]struct{ noun, name, shape string }{
	profile.Day: {"day", "daily", "their daily shape"}, profile.Week: {"week", "weekly", "their weekly shape"},
}

// adopt keeps the rates as they are if the user has said what time they are over.
func (v *variation) adopt(fit *profile.Fit, keepRates bool) {
	j, types, words := v.ledger.job, v.ledger.types, profileWords[fit.Period]
	var own []string
	var names []*string
	requests := 0.0
	for _, t := range types {
		requests += t.requests
	}
	slots := slices.MaxFunc(fit.Shapes, func(a, b profile.Shape) int { return len(a.Factors) - len(b.Factors) }).Factors
	overall := slices.Repeat([]float64{1}, len(slots))
	for _, shape := range fit.Shapes {
		p := &models.Profile{Name: words.name, Factors: shape.Factors}
		if shape.Own && len(shape.Types) == 1 {
			p.Name, own = types[shape.Types[0]].name, append(own, types[shape.Types[0]].name)
		}
		for _, kind := range shape.Types {
			types[kind].profile = p
			for s := range overall {
				overall[s] += types[kind].requests / requests * (p.Factors[s*len(p.Factors)/len(overall)] - 1)
			}
		}
		j.system.Profiles, names = append(j.system.Profiles, p), append(names, &p.Name)
	}
	j.distinct(names, "profile")
	for kind, t := range types {
		if !keepRates {
			t.rate.value = fit.Rates[kind] * seconds(t.rate.unit)
		}
	}
	j.period = float64(fit.Period) * day
	why := "it predicts days that were left out clearly better than a steady rate"
	if j.Profile != "" {
		why = "--profile asks for one"
	}
	j.note("the demand has a %s profile in slots of %s from %s, since %s; it runs from %.2f to %.2f times the mean, and --profile none averages it out",
		words.name, spell(j.period/float64(len(slots))), strings.Repeat("Monday ", int(one(fit.Period == profile.Week)))+"00:00", why, max(slices.Min(overall), 0), slices.Max(overall))
	if own != nil {
		j.note("%s had enough requests to show a shape unlike that of all together; any other types share one", some(own))
	}
	if v.Closed && slices.Contains(slots, 0) {
		j.note("times that the log never covers have a factor of 0, so `rate` is instead the mean over the whole %s; if requests do come then, give --profile none", words.noun)
	}
}

func (v *variation) noteErrors(fit *profile.Fit, around string) {
	j := v.ledger.job
	if fit.Tested && fit.DaySpread >= 0.005 {
		j.note("around %s, the %d days differ by %.0f %% more than chance explains, which the model leaves out; check a design with --replay", around, fit.Days, 100*fit.DaySpread)
	} else if fit.Tested {
		j.note("around %s, the %d days differ no more than chance explains", around, fit.Days)
	}
	if fit.Each > 0 {
		j.uncertainty = fmt.Sprintf("uncertainty: {each: %s, all: %s}", twoDigits(fit.Each), twoDigits(fit.All))
		level := ""
		if fit.All > 0 {
			level = ", and by the days their common level to " + twoDigits(100*fit.All) + " %"
		}
		j.note("by the counts a type's rate is known to about %s %%%s; to design for that, uncomment `uncertainty` in the file", twoDigits(100*fit.Each), level)
	}
}

// spreadHoldings gives each type the distribution of its holding times.
func spreadHoldings(l *ledger, log *requestLog) {
	kinds, times := map[*logged]int{}, make([][]float64, len(l.types))
	for kind, t := range l.types {
		kinds[t] = kind
	}
	for _, a := range log.arrivals {
		if a.served {
			times[kinds[a.of]] = append(times[kinds[a.of]], a.holding)
		}
	}
	var found []string
	for kind, h := range profile.Holdings(times) {
		if l.types[kind].holding = h; h == (models.Holding{}) {
			continue
		}
		text := string(h.Distribution)
		if h.CV > 0 {
			text += " with cv " + figure(h.CV)
		}
		if !slices.Contains(found, text) {
			found = append(found, text)
		}
	}
	if found != nil {
		l.job.note("holding times are written as %s, where that fits them clearly better than the exponential", firstFew(found, len(found)))
	}
}
