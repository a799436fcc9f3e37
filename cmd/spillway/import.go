package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"example.com/spillway/internal/importer"
	"example.com/spillway/internal/report"
	"example.com/spillway/internal/tables"
)

func importCommand() *cobra.Command {
	var r importer.Request
	var out output
	var columns []string
	var name string
	cmd := &cobra.Command{
		Use:   "import GROUPS [TRAFFIC]",
		Short: "Make a problem file from CSV, TSV or xlsx tables",
		Long: `Make a problem file from a table of groups and a table of traffic. With only
the first, each row gives a group and its own demand. Write FILE.xlsx#SHEET to
choose a sheet.

Demand is a rate and a holding time, erlangs, an occupancy, or a log with a row
for each request or for each interval. A log also gives the shape of the day or
the week, if it shows one. A table may also have a row for each site and period,
or a metric and a value on each row. Routes come from columns of choices,
coordinates or a matrix of travel times.

Check the shapes, the columns and the figures that are printed.`,
		Example: `  spillway import hospitals.csv --where State=IL --where County=Cook --service 5day --out cook.yaml
  spillway import stations.csv zones.csv --service 1h --speed 50km/h --nearest 5 --out city.yaml
  spillway import teams.xlsx --log calls.csv --column servers="Agents on shift"`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			args, err := expandPatterns(args)
			if err == nil {
				err = cmd.ValidateArgs(args)
			}
			if err != nil {
				return badUsage("%v", err)
			}
			if r.Groups = args[0]; len(args) > 1 {
				r.Traffic = args[1]
			}
			if r.Columns, err = parseColumns(columns); err != nil {
				return err
			}
			if !(r.Scale > 0) || math.IsInf(r.Scale, 1) {
				return badUsage("--scale is %v; give a factor above 0", r.Scale)
			}
			outcome, err := importer.Import(cmd.Context(), r)
			if err == nil {
				outcome.Problem.System.Name = name
			}
			return writeImported(cmd, &out, outcome, err)
		},
	}
	f := cmd.Flags()
	f.StringVar(&r.Log, "log", "", "take the demand from this `TABLE` with a row for each request or interval")
	f.StringVar(&r.Travel, "travel", "", "take the routes and their travel from this `TABLE` of travel times between types and groups")
	f.StringVar(&r.TravelRows, "travel-rows", "", "the `ROWS` of the --travel table, where it leaves that open: types or groups")
	f.StringVar(&r.TravelUnit, "travel-unit", "", "the `UNIT` of the travel table: s, min, h, km, mi or metres (default: what it shows, or min)")
	f.StringVar(&r.Speed, "speed", "", "work out travel from coordinates or distances at this `SPEED`, such as 50km/h or 30mph")
	f.Float64Var(&r.Scale, "scale", 1, "multiply every rate by this `FACTOR`")
	f.StringVar(&r.Service, "service", "", "mean holding `TIME` where the table has none, such as 45min or 5day")
	f.StringVar(&r.RateUnit, "rate-unit", "", "the rates are arrivals in one `UNIT`, such as day or 15min")
	f.StringVar(&r.Period, "period", "", "the `TIME` that the log covers (default: from its first row to its last)")
	f.StringVar(&r.Hours, "hours", "", "the `HOURS` of each day to take from the log, such as 09:00-17:00, or all (default: those it covers)")
	f.StringVar(&r.Profile, "profile", "", "the `SHAPE` of the demand to take from the log: day, week or none (default: whichever it supports)")
	f.StringVar(&r.Interval, "interval", "", "the `TIME` that each row of an interval report counts (default: the step between rows)")
	f.StringVar(&r.OccupancyUnit, "occupancy-unit", "", "the `UNIT` of occupancy where the table leaves it open: percent or servers")
	f.Float64Var(&r.MaxOccupancy, "max-occupancy", 0, "lower any occupancy above this `SHARE` to it; otherwise rows at 100 % are left out")
	f.IntVar(&r.Nearest, "nearest", 3, "a route from coordinates or travel times is the nearest `K` groups")
	f.IntVar(&r.Allowed, "allowed", 8, "the search may use the nearest `K` groups")
	f.StringSliceVar(&r.Vary, "vary", []string{"routes"}, "`LEVERS` to write: routes, servers")
	f.StringVar(&name, "name", "", "the problem's `TITLE`")
	addLogFlags(f, &r, &columns)
	out.addFlags(cmd, "standard output")
	return cmd
}

// addLogFlags adds the flags that say how to read a log, to import it or to replay it.
func addLogFlags(f *pflag.FlagSet, r *importer.Request, columns *[]string) {
	f.StringArrayVar(columns, "column", nil, "use a column as `ROLE=HEADING` or ROLE=NUMBER; the roles are "+strings.Join(importer.Roles(), ", "))
	f.StringArrayVar(&r.Where, "where", nil, "keep the rows where `COLUMN=VALUE` (or !=, or A|B); may be repeated")
	f.StringVar(&r.ServiceUnit, "service-unit", "", "the holding times are in this `UNIT`, such as min")
	f.StringVar(&r.Shape, "shape", "", "the `ROWS` of the log, where it leaves that open: requests or intervals")
	f.StringVar(&r.Zero, "zero", "", "the `MEANING` of a holding time of 0 in the log: unserved or short")
	addTableFlags(f, &r.Options)
}

func parseColumns(flags []string) (map[string]string, error) {
	columns := map[string]string{}
	for _, c := range flags {
		role, heading, ok := strings.Cut(c, "=")
		if columns[strings.ToLower(strings.TrimSpace(role))] = heading; !ok {
			return nil, badUsage("--column is %q; write it as ROLE=HEADING", c)
		}
	}
	return columns, nil
}

func addTableFlags(f *pflag.FlagSet, o *tables.Options) {
	f.StringVar(&o.Encoding, "encoding", "", "the `CODEPAGE` of a table that is not Unicode, such as windows-1250 or big5")
	f.StringVar(&o.Decimal, "decimal", "", "the decimal `MARK` where a number such as 1,250 leaves it open: point or comma")
	f.StringVar(&o.Dates, "dates", "", "the `ORDER` of dates where the column leaves it open: dmy, mdy or ymd")
}

// listedCauses is the most causes of unused rows that are printed.
const listedCauses = 50

// writeImported tells the user how the tables were read, even if that failed. The
// problem file's comments say it too.
func writeImported(cmd *cobra.Command, out *output, o *importer.Outcome, failure error) error {
	var comment strings.Builder
	for _, note := range o.Notes {
		say(cmd.ErrOrStderr(), "note: %s", note)
		fmt.Fprintf(&comment, "# %s\n", report.Printable(note))
	}
	if n := len(o.Skipped); n > 0 {
		warn(cmd, fmt.Sprintf("%d row(s) could not be used, and were left out:", n))
		fmt.Fprintf(&comment, "# %d row(s) could not be used, and were left out.\n", n)
	}
	// The whole list goes to a file beside the problem, if there is one.
	toFile := (len(o.Causes) < len(o.Skipped) || len(o.Causes) > listedCauses) && !out.toStdout() && failure == nil
	for i, cause := range o.Causes {
		if i < listedCauses || !toFile && failure == nil {
			say(cmd.ErrOrStderr(), "  %s", cause)
		}
	}
	if failure != nil {
		return failure
	}
	say(cmd.ErrOrStderr(), "check: %s", o.Figures)
	fmt.Fprintf(&comment, "# %s\n", o.Figures)
	if o.Uncertainty != "" {
		fmt.Fprintf(&comment, "# %s\n", o.Uncertainty)
	}
	warn(cmd, append(o.Warnings, o.Problem.System.Slips()...)...)
	if err := out.writeProblem(cmd, o.Problem, comment.String()); err != nil || out.toStdout() {
		return err
	}
	if toFile {
		list := output{out.path + ".skipped.txt", out.force}
		if err := list.write(cmd, []byte(strings.Join(o.Skipped, "\n")+"\n")); err != nil {
			warn(cmd, "the rows that were left out are not all listed: "+err.Error())
		} else {
			say(cmd.ErrOrStderr(), "  … all are listed in %s", list.path)
		}
	}
	return report.Overview(cmd.OutOrStdout(), out.path, o.Problem)
}
