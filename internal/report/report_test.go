package report

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"example.com/spillway/evaluate"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

func TestUncertain(t *testing.T) {
	for want, v := range map[string][3]float64{
		"0.00105 (0.00104 to 0.00106)": {0.00105, 0.00104, 0.00106}, "0.2110 (0.2108 to 0.2112)": {0.211, 0.2108, 0.2112},
		"at most 0.000036": {1e-6, 0, 3.6e-5}, "1313": {1313, 1313, 1313}, "0.01838": {0.0183846, 0.0183846, 0.0183846},
	} {
		if got := uncertain(v[0], [2]float64{v[1], v[2]}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestBusiestRoutesAreListedFirst(t *testing.T) {
	s := &models.System{Traffic: []models.Traffic{{Name: "quiet", Rate: 9, Service: 1}, {Name: "busy", Rate: 2, Service: 1}}}
	d := optimize.Design{Model: s, Verified: &evaluate.Result{Traffic: []evaluate.TrafficResult{{Overflow: 0.01}, {Overflow: 0.5}}}}
	got := actions(&optimize.Result{Best: d, Baseline: d, Changes: []optimize.Change{
		{Lever: "route", Subject: "quiet", From: "A", To: "B"}, {Lever: "route", Subject: "busy", From: "B", To: "A"}, {Lever: "servers", Subject: "A", From: "5", To: "3"}}})
	if want := []action{{"Remove 2 servers at A", "5 to 3"}, {"Route busy: A", "was B"}, {"Route quiet: B", "was A"}}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

var awkwardNames = []string{"<script>alert(1)</script>", "=1+1", `St. Mary's, "East"`, "no", "1.10", "瑪麗醫院"}

func awkwardProblem() *models.Problem {
	s := &models.System{Name: "</title><img src=x>"}
	for g, name := range awkwardNames {
		s.Groups = append(s.Groups, models.Group{Name: name, Servers: 2, Layer: 1, Cost: 1})
		s.Traffic = append(s.Traffic, models.Traffic{Name: name, Rate: 0.3 * float64(1+g), Service: 1, Route: models.Route(g, (g+1)%6)})
	}
	// The pattern reaches the charts' labels.
	return &models.Problem{System: s, Vary: models.Vary{Servers: &models.VaryServers{Min: 1, Max: 3}},
		Minimize: []models.Quantity{{{Metric: models.Cost, Weight: 1}}, {{Metric: models.Blocking, Traffic: awkwardNames[0], Weight: 1}}}}
}

// awkwardRota has shifts of awkward names through a week.
func awkwardRota() *models.Problem {
	week := &models.Profile{Name: "week", Factors: []float64{1, 1, 1.5, 1, 1, 1, 0.5}}
	s := &models.System{TimeUnit: "h", Period: 168, Profiles: []*models.Profile{week},
		Shifts:  []models.Shift{{Name: awkwardNames[0], Start: 8}, {Name: awkwardNames[5], Start: 20, Servers: map[int]int{0: 1}}},
		Groups:  []models.Group{{Name: awkwardNames[2], Servers: 2, Layer: 1, Cost: 1}},
		Traffic: []models.Traffic{{Name: "calls", Rate: 1, Profile: week, Service: 1, Route: models.Route(0)}}}
	return &models.Problem{System: s, Vary: models.Vary{Servers: &models.VaryServers{Min: 1, Max: 3, PerShift: true}}}
}

// awkwardSites has travel and a pick of the freest group, among places of awkward names.
func awkwardSites() *models.Problem {
	s := &models.System{TimeUnit: "min"}
	for g, name := range awkwardNames[:3] {
		place := &models.Location{Lat: float64(g), Lon: float64(g % 2)}
		s.Groups = append(s.Groups, models.Group{Name: name, Servers: 1, Layer: 1, Cost: 1, Location: place})
		s.Traffic = append(s.Traffic, models.Traffic{Name: name, Rate: 0.01, Service: 30, Location: place,
			Route: []models.Step{{Any: 2, Groups: []int{0, 1}, MostFree: true}}, Travel: []models.GroupTime{{Group: 0, Time: float64(4 * g)}, {Group: 1, Time: 6}}})
	}
	return &models.Problem{System: s, Vary: models.Vary{Servers: &models.VaryServers{Max: 3, Total: new(3)}},
		Minimize: []models.Quantity{{{Metric: models.Late, Within: 7, Weight: 1}}}}
}

func TestPerCent(t *testing.T) {
	for want, v := range map[string][3]float64{
		"80.0 %": {0.8, 0.8, 0.8}, "99.99 %": {0.9999, 0.9999, 0.9999}, "80.00 % (79.98 to 80.02)": {0.8, 0.7998, 0.8002},
	} {
		if got := perCent(v[0], [2]float64{v[1], v[2]}); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func browser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("REQUIRE_BROWSER") != "" {
		t.Fatal(err)
	} else if err != nil {
		t.Skip("chromium is not installed")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	return ctx
}

// watch collects the page's requests and whatever it complains of.
func watch(t *testing.T, ctx context.Context) func() []string {
	var mu sync.Mutex
	var seen []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			seen = append(seen, e.Request.URL)
		case *log.EventEntryAdded:
			seen = append(seen, "log: "+e.Entry.Text)
		case *runtime.EventExceptionThrown:
			seen = append(seen, "exception: "+e.ExceptionDetails.Text)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return func() []string {
		mu.Lock()
		defer mu.Unlock()
		taken := seen
		seen = nil
		return taken
	}
}

func TestPageInBrowser(t *testing.T) {
	ctx := browser(t)
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(1000, 800)); err != nil {
		t.Fatal(err)
	}
	seen := watch(t, ctx)
	large, _ := models.Layered{Groups: []int{500}, Attempts: []int{2}, Servers: 3, Types: 600, Load: 900}.Generate()
	cells, _ := models.Hunt{Groups: 12, Servers: 6, Attempts: 3, Load: 45}.Generate()
	cells.OverflowPenalty = []float64{1, 2, 3}
	for name, c := range map[string]struct {
		*models.Problem
		shows []string
		texts []string
	}{
		"small":     {awkwardProblem(), []string{"#prices td", "#front svg", "#flows circle", "#flows .arrow", "#load svg"}, append(slices.Clone(awkwardNames), "</title><img src=x>", "Pareto front")},
		"rota":      {awkwardRota(), []string{"#period svg", "#rota td"}, []string{"Through the week", "Sun", awkwardNames[0] + " (08:00 to 20:00)", "1 → 3"}},
		"sites":     {awkwardSites(), []string{"#coverage circle", "#coverage .closed", "#sites"}, []string{"Coverage within 7 min by type", divertedName, "Sites closed: " + awkwardNames[0] + ", " + awkwardNames[2]}},
		"large":     {&models.Problem{System: large, Vary: models.Vary{Routes: &models.VaryRoutes{}}}, []string{"details", "#gap"}, []string{"Make these", "cuts blocking", "largest of"}},
		"admission": {&models.Problem{System: cells, Vary: models.Vary{Reserve: &models.Range{Max: 2}, Omega: &models.Range{Min: 2, Max: 30}}}, []string{"#map .best", "#history svg"}, []string{"Set the"}},
	} {
		result, err := optimize.Run(t.Context(), c.Problem, optimize.Options{Evaluations: 800})
		if err != nil {
			t.Fatal(err)
		}
		page, err := Page(result)
		path := filepath.Join(t.TempDir(), "report.html")
		if err != nil || os.WriteFile(path, page, 0o600) != nil {
			t.Fatal(err)
		}
		if err := chromedp.Do(ctx, chromedp.Navigate("file://"+path)); err != nil {
			t.Fatal(err)
		}
		checks := []string{"!document.querySelector('script, img')", "document.documentElement.scrollWidth <= 1000", "document.body.scrollHeight < 7000",
			"!/NaN|ZgotmplZ|[+-]Inf/.test(document.body.innerHTML)", "document.querySelector('#verdict').getBoundingClientRect().top < 200"}
		for _, selector := range append(c.shows, "#comparison td", "#finalists td", "#notes") {
			checks = append(checks, fmt.Sprintf("document.querySelector(%q).getBoundingClientRect().width > 0", selector))
		}
		for _, text := range c.texts {
			checks = append(checks, fmt.Sprintf("document.body.innerText.includes(%q)", text))
		}
		for _, check := range checks {
			if ok, err := chromedp.Run(ctx, chromedp.Evaluate[bool](check)); !ok || err != nil {
				t.Errorf("%s: not %s (%v)", name, check, err)
			}
		}
		if got := seen(); !slices.Equal(got, []string{"file://" + path}) {
			t.Errorf("%s: requests and errors: %s", name, strings.Join(got, "; "))
		}
	}
}
