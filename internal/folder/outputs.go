package folder

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"example.com/spillway/internal/report"
	"example.com/spillway/internal/tables"
	"example.com/spillway/models"
	"example.com/spillway/optimize"
)

// The tables that only some results have.
const frontTable, rotaTable, slotTable, stepTable, priceTable = "front.csv", "rota.csv", "slots.csv", "steps.csv", "implied_costs.csv"

// reportFiles are those that can be made from any result.json.
var reportFiles = []string{"report.html", "design.xlsx", "figures.csv", "changes.csv", "groups.csv", "traffic.csv"}

// frontFiles lists the files of a Pareto front that the folder may hold.
func (f *Folder) frontFiles() []string {
	points, _ := fs.Glob(os.DirFS(f.path), frontFolder+"/point-*.yaml") // the pattern is valid
	return append(points, frontTable)
}

func (f *Folder) outputs() []string {
	return slices.Concat([]string{bestFile, problemFile, resultFile}, reportFiles, f.frontFiles())
}

// ClaimResult returns the error with which the result of a problem would be refused,
// so that no time is spent on it.
func (f *Folder) ClaimResult(p *models.Problem) error {
	names := slices.Concat([]string{bestFile, resultFile, priceTable}, reportFiles)
	if !f.isInput(problemFile) {
		names = append(names, problemFile)
	}
	if !p.Vary.IsZero() {
		names = append(names, stepTable)
	}
	if len(p.Minimize) > 1 {
		names = append(names, f.frontFiles()...)
	}
	if len(p.System.Shifts) > 0 {
		names = append(names, rotaTable)
	}
	if p.System.Period > 0 {
		names = append(names, slotTable)
	}
	return cmp.Or(f.Claim(names...), Fits(p))
}

// WriteResult writes every file of a result. It writes result.json last, and only
// if the designs are there, so a folder that has it can make the rest again.
func (f *Folder) WriteResult(p *models.Problem, r *optimize.Result) error {
	var data []byte
	var encoding errgroup.Group // with thousands of types, this and the designs each take seconds
	encoding.Go(func() (err error) {
		data, err = json.MarshalIndent(r, "", " ")
		return err
	})
	designs, err := designFiles(p, r)
	if err := cmp.Or(err, encoding.Wait()); err != nil {
		return err
	}
	// An input that lies there already is the problem as it was given.
	designs = slices.DeleteFunc(designs, func(x file) bool { return x.name == problemFile && f.isInput(x.name) })
	pages, err := pageFiles(r)
	if err != nil {
		return err
	}
	result := file{resultFile, append(data, '\n')}
	files := slices.Concat(designs, pages, []file{result})
	if err := f.record(files); err != nil {
		return err
	}
	if err := f.prepare(files, len(r.Front) > 0); err != nil {
		return err
	}
	if err := f.put(designs...); err != nil {
		return err
	}
	pageErr := f.put(pages...)
	if DiskFull(pageErr) {
		return pageErr
	}
	if err := f.put(result); err != nil || pageErr == nil {
		return err
	}
	return errors.Join(pageErr, fmt.Errorf("the design and the result are saved, and `spillway report %s` writes the rest", f.path))
}

// prepare removes what Spillway wrote of an earlier result and will not replace, and
// makes room for a front.
func (f *Folder) prepare(files []file, front bool) error {
	for _, name := range append(f.frontFiles(), rotaTable, slotTable, stepTable, priceTable) {
		data, err := os.ReadFile(f.file(name))
		if err == nil && f.written[entry(name, data)] && !f.isInput(name) && !slices.ContainsFunc(files, func(x file) bool { return x.name == name }) {
			if err := os.Remove(f.file(name)); err != nil {
				return explain(f.file(name), err)
			}
		}
	}
	if !front {
		return nil
	}
	return explain(f.file(frontFolder), os.MkdirAll(f.file(frontFolder), 0o777))
}

func designFiles(p *models.Problem, r *optimize.Result) ([]file, error) {
	files, systems := []file{{name: bestFile}, {name: problemFile}}, []*models.System{r.Best.Model, p.System}
	switch {
	case r.Best.Unverified:
		files[0].data = []byte("# UNVERIFIED: the run ended before this design was simulated.\n")
	case !r.Best.Feasible && r.NoLevers:
		files[0].data = []byte("# This design is NOT shown to meet the constraints.\n")
	case !r.Best.Feasible:
		files[0].data = []byte("# The nearest design found. It is NOT shown to meet the constraints.\n")
	}
	for i, d := range r.Front {
		files, systems = append(files, file{name: fmt.Sprintf("%s/point-%02d.yaml", frontFolder, i+1)}), append(systems, d.Model)
	}
	var writing errgroup.Group
	writing.SetLimit(designsAtOnce)
	for i, s := range systems {
		writing.Go(func() error {
			with, text := *p, bytes.NewBuffer(files[i].data)
			with.System = s
			err := with.WriteYAML(text)
			files[i].data = text.Bytes()
			return err
		})
	}
	return files, writing.Wait()
}

// designsAtOnce is few, since the tree of a large design takes much memory.
const designsAtOnce = 2

func pageFiles(r *optimize.Result) ([]file, error) {
	page, err := report.Page(r)
	if err != nil {
		return nil, err
	}
	sheets := report.Sheets(r)
	book, err := tables.Workbook(sheets)
	files := []file{{"report.html", page}, {"design.xlsx", book}}
	for _, s := range sheets {
		files = append(files, file{s.Name + ".csv", s.CSV()})
	}
	return files, err
}

// WriteReport writes the page and the tables.
func (f *Folder) WriteReport(r *optimize.Result) error {
	files, err := pageFiles(r)
	if err == nil {
		err = f.record(files)
	}
	if err != nil {
		return err
	}
	return f.put(files...)
}
