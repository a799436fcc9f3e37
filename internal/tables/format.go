package tables

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"example.com/spillway/internal/units"
)

// numberFormat is what a cell's format says about the meaning of its number.
type numberFormat struct {
	kind formatKind
	// suffix is a unit of time or a per cent sign, shown as text after the number.
	suffix string
}

type formatKind int

const (
	plainFormat formatKind = iota
	percentFormat
	// A clock or a date is a number of days.
	clockFormat
	dateFormat
)

// builtInFormat knows the formats that a workbook names by number alone. Those
// from 27 on are East Asian, and from 71 on Thai.
func builtInFormat(id int) numberFormat {
	within := func(lo, hi int) bool { return id >= lo && id <= hi }
	switch {
	case within(9, 10), within(67, 68):
		return numberFormat{kind: percentFormat}
	case within(18, 21), within(32, 35), within(45, 47), within(55, 56), within(75, 76), within(78, 80):
		return numberFormat{kind: clockFormat}
	case within(14, 22), within(27, 36), within(50, 58), within(71, 81):
		return numberFormat{kind: dateFormat}
	}
	return numberFormat{}
}

// formatToken is quoted text, an escaped character, padding, a bracket (colour,
// currency, condition or elapsed time), the word General or one character.
var formatToken = regexp.MustCompile(`(?s)"[^"]*"?|[\\_*].|\[[^\]]*\]|general|.`)

// parseFormat reads the first section of a format's code, which is for positive
// numbers.
func parseFormat(code string) numberFormat {
	var symbols, suffix strings.Builder
	for _, token := range formatToken.FindAllString(strings.ToLower(code[:min(len(code), 255)]), -1) {
		if token == ";" {
			break
		}
		switch first := token[0]; {
		case first == '"' || first == '\\':
			suffix.WriteString(strings.Trim(token, `"\`))
		case first == '[' && len(token) > 2 && strings.Trim(token, "[hms]") == "":
			return numberFormat{kind: clockFormat}
		case first == '[' || first == '_' || first == '*':
		case token == "general" || first == '0' || first == '#' || first == '?':
			symbols.WriteByte('0')
			suffix.Reset()
		default:
			symbols.WriteString(token)
			suffix.WriteString(token)
		}
	}
	s, unit := symbols.String(), strings.TrimSpace(suffix.String())
	hasDigits := strings.Contains(s, "0") && !strings.Contains(s, "s.0")
	switch {
	case strings.Contains(s, "%"):
		return numberFormat{kind: percentFormat}
	case hasDigits && unit == "%":
		return numberFormat{suffix: unit}
	case hasDigits && units.Parse(unit).Unit != "":
		return numberFormat{suffix: " " + unit}
	case hasDigits:
	case strings.ContainsAny(s, "hs") && !strings.Contains(s, "y"):
		return numberFormat{kind: clockFormat}
	case strings.ContainsAny(s, "ymd"):
		return numberFormat{kind: dateFormat}
	}
	return numberFormat{}
}

const (
	// A spreadsheet keeps so many digits; any more are noise from binary fractions.
	sheetDigits = 15
	// A clock of more days than this is a date that shows only its time.
	mostClockDays = 10_000
	lastSheetDay  = 2_958_465 // in the year 9999
)

// text writes a stored number as a CSV file would hold it, with all its digits.
func (f numberFormat) text(stored string, v float64, from1904 bool) string {
	switch {
	case f.kind == percentFormat:
		return shortest(v*100) + "%"
	case f.kind == plainFormat && len(stored) > sheetDigits && strings.ContainsAny(stored, ".eE"):
		return shortest(v) + f.suffix
	case f.kind == plainFormat || !(v >= 0 && v <= lastSheetDay):
		return stored + f.suffix
	case v > mostClockDays || f.kind == dateFormat && v >= 1:
		at, _ := excelize.ExcelDateToTime(v, from1904) // fails only below zero
		return at.Round(time.Second).Format(time.DateTime)
	}
	ms := int(math.Round(v * 86400e3))
	return strings.TrimSuffix(fmt.Sprintf("%d:%02d:%02d.%03d", ms/3600e3, ms/60e3%60, ms/1e3%60, ms%1e3), ".000")
}

func shortest(v float64) string { return strconv.FormatFloat(v, 'g', sheetDigits, 64) }
