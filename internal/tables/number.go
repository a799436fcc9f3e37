package tables

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// tidy removes what people put in and around numbers, other than points and
// commas, and narrows full-width digits.
func tidy(s string) string { return trimmings.Replace(width.Fold.String(s)) }

var trimmings = strings.NewReplacer(" ", "", "\u00a0", "", "\u202f", "", "\u2009", "", "'", "", "’", "", "−", "-", "$", "", "€", "", "£", "", "¥", "", "°", "")

var (
	numeral = regexp.MustCompile(`^[-+]?[\d.,]*\d[.,]?(?:[eE][-+]?\d+)?$`)
	// eitherWay is a number whose one mark may separate thousands or decimals.
	eitherWay = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	inThrees  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:(?:[.,]\d{2,3})*[.,]\d{3})?$`)
)

// evidence returns the decimal mark that a number shows, or 0.
func evidence(s string) byte {
	last := strings.LastIndexAny(s, ".,")
	if last < 0 || !numeral.MatchString(s) || eitherWay.MatchString(s) {
		return 0
	}
	if strings.IndexByte(s, s[last]) == last {
		return s[last]
	}
	if !inThrees.MatchString(s) { // a date, perhaps
		return 0
	}
	return '.' + ',' - s[last] // a mark that repeats separates thousands
}

// decimalMark returns the mark that a column uses, or failing that the whole
// table. It is 0 if they show none, or both.
func (t *Table) decimalMark(column int) byte {
	if mark, known := t.marks[column]; known {
		return mark
	}
	var points, commas bool
	for _, row := range t.all[:min(len(t.all), 20_000)] {
		for c, cell := range row.Cells {
			if c == column || column < 0 {
				mark := evidence(strings.TrimSuffix(tidy(cell), "%"))
				points, commas = points || mark == '.', commas || mark == ','
			}
		}
	}
	var mark byte
	switch {
	case points && commas:
	case points:
		mark = '.'
	case commas:
		mark = ','
	case column >= 0:
		mark = t.decimalMark(-1)
	}
	t.marks[column] = mark
	return mark
}

// Number reads a cell as a number. A per cent sign divides it by 100.
func (t *Table) Number(row Row, column int) (float64, error) {
	return t.NumberIn(row, column, row.Cell(column))
}

// NumberIn reads a part of a cell as a number.
func (t *Table) NumberIn(row Row, column int, text string) (float64, error) {
	if err := t.doubt(row, column); err != nil {
		return 0, err
	}
	return t.number(row, column, text)
}

func (t *Table) number(row Row, column int, text string) (float64, error) {
	if v, err := strconv.Atoi(text); err == nil {
		return float64(v), nil
	}
	if text == "" {
		return 0, t.Fault(row, column, "", "is empty")
	}
	s, percent := strings.CutSuffix(tidy(text), "%")
	mark := evidence(s)
	if eitherWay.MatchString(s) {
		if mark = t.settle(s, column); mark == 0 {
			return 0, &AmbiguousError{t.Fault(row, column, "say which with --decimal point or --decimal comma",
				"holds %q, whose mark could separate thousands or decimals", row.Cell(column))}
		}
	}
	if mark != 0 {
		whole, fraction, _ := strings.Cut(s, string(mark))
		if thousands := string('.' + ',' - mark); inThrees.MatchString(whole) {
			whole = strings.ReplaceAll(whole, thousands, "")
		}
		s = whole + "." + fraction
	}
	v, err := strconv.ParseFloat(s, 64)
	if err != nil || !numeral.MatchString(s) || math.IsInf(v, 0) {
		return 0, t.Fault(row, column, "", "holds %.40q, which is not a number", row.Cell(column))
	}
	if percent {
		// Moving the point in the text gives the same number as 0.73 would.
		if shifted, err := strconv.ParseFloat(s+"e-2", 64); err == nil {
			return shifted, nil
		}
		v /= 100
	}
	return v, nil
}

// settle finds the decimal mark for a number that could be read either way.
func (t *Table) settle(s string, column int) byte {
	point := strings.Contains(s, ".")
	switch {
	case t.delimiter == 0 && point:
		return '.'
	case t.options.Decimal == "point":
		return '.'
	case t.options.Decimal == "comma":
		return ','
	case t.decimalMark(column) != 0:
		return t.decimalMark(column)
	case point && t.delimiter != ';': // semicolons are a sign of decimal commas
		return '.'
	}
	return 0
}

// Count reads a cell as a whole number that is not negative.
func (t *Table) Count(row Row, column int) (int, error) {
	v, err := t.Number(row, column)
	if err == nil && (v < 0 || v != math.Trunc(v) || v > 1e15) {
		err = t.Fault(row, column, "", "holds %q, which is not a whole number of 0 or more", row.Cell(column))
	}
	return int(v), err
}
