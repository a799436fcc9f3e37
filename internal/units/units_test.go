package units

import "testing"

func TestParse(t *testing.T) {
	for text, want := range map[string]float64{
		"H": 3600, "per 15 minutes": 900, "/30min": 1800, "per half hour": 1800, "half an hour": 1800, "a quarter of an hour": 900,
		"per quarter-hour": 900, "Half-hourly": 1800, "every\u00a05 mins.": 300, "per 1/2 hour": 1800, "½ h": 1800, "0,5 h": 1800,
		"per 30-minute interval": 1800, "an hour": 3600, "weekly": 604800, "per fortnight": 1209600, "per month": 2629800,
		"": 0, "per": 0, "m": 0, "per 0 min": 0, "per busy hour": 0, "quarter": 0, "per 1,000 days": 0, "per -5 min": 0,
	} {
		if got := Parse(text); got.Seconds() != want || Parse(got.String()) != got {
			t.Errorf("%q: got %v, want %v s", text, got, want)
		}
	}
}

func TestCut(t *testing.T) {
	for value, want := range map[string]struct {
		number  string
		seconds float64
		per     bool
	}{
		"80 per 20 min": {"80", 1200, true}, "80/20min": {"80", 1200, true}, "1e2/h": {"1e2", 3600, true}, "7 an hour": {"7", 3600, true},
		"1 200,5 days": {"1 200,5", 86400, false}, "9 half-hourly": {"9", 1800, true}, "3 each day": {"3", 86400, true},
		"12": {"12", 0, false}, "12 beds": {"12 beds", 0, false}, "1/2 hour": {"1/2 hour", 0, false}, "1h 30min": {"1h 30min", 0, false},
	} {
		if number, s, per := Cut(value); number != want.number || s.Seconds() != want.seconds || per != want.per {
			t.Errorf("%q: got %q, %v, %v", value, number, s, per)
		}
	}
}

func TestHeading(t *testing.T) {
	for heading, want := range map[string]string{
		"Calls per 15 minutes": "calls|15min", "Calls/30min": "calls|30min", "CallsPer30Min": "calls|30min", "calls_per_half_hour": "calls|0.5h",
		"Arrivals (per quarter hour)": "arrivals|0.25h", "Half-hourly calls": "calls|0.5h", "15-minute volume": "volume|15min",
		"Calls (half-hourly)": "calls|0.5h", "Calls per 1/2 hour": "calls|0.5h", "Calls per 0.5h": "calls|0.5h", "Daily admissions": "admissions|day",
		"Length of stay in days": "length of stay|day", "AHT [s]": "aht|s", "Calls a day": "calls|day", "Calls per 120 min": "calls|120min",
		"Stay 2023 days": "stay 2023|day", "Stay 7 (days)": "stay 7|day", "Day ward": "day ward|", "Hours": "hours|", "30 day stay": "30 day stay|",
	} {
		if name, s := Heading(heading); name+"|"+s.String() != want {
			t.Errorf("%q: got %q and %v, want %s", heading, name, s, want)
		}
	}
}
