// Package report presents results to people: as text for a terminal, as a page
// that works offline, and as tables for a spreadsheet.
package report
