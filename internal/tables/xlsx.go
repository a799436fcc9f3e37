package tables

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"example.com/spillway/models"
)

// Limits on the XML of a workbook.
const (
	maxUnpacked = 2 * maxBytes
	maxDepth    = 100
)

// book is an xlsx file (ECMA-376). Its sheets are not read through excelize, whose
// iterator drops errors of XML and of shared strings and shows neither formats nor
// merged ranges, and whose other calls hold a whole sheet's tree in memory.
type book struct {
	parts    map[string]*zip.File
	sheets   []sheetEntry
	strings  []string
	formats  []numberFormat // by style
	from1904 bool
}

type sheetEntry struct {
	name, part string
	hidden     bool
}

func damagedWorkbook(err error) error {
	if _, ok := errors.AsType[*models.Error](err); ok {
		return err
	}
	return &models.Error{Cause: "the workbook cannot be read: " + err.Error(), Remedy: "save it again as xlsx, or as CSV"}
}

func partName(name string) string {
	return strings.ToLower(path.Join("/", strings.ReplaceAll(name, `\`, "/")))
}

func openBook(data []byte) (*book, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	b := &book{parts: map[string]*zip.File{}}
	var size uint64
	for _, f := range archive.File {
		// Package zip gives no more of a file than its stated size.
		if size += min(f.UncompressedSize64, maxUnpacked+1); size > maxUnpacked {
			return nil, &models.Error{Cause: fmt.Sprintf("unpacked, the workbook is larger than the limit of %d MB", maxUnpacked>>20), Remedy: "save the one sheet as CSV"}
		}
		b.parts[partName(f.Name)] = f
	}
	main := "/xl/workbook.xml"
	if b.parts[main] == nil {
		top, err := b.relations("/")
		if main = top["officeDocument"]; err != nil || !strings.HasSuffix(main, ".xml") {
			return nil, errors.New("it is an archive, but not an xlsx file")
		}
	}
	related, err := b.relations(main)
	if err != nil {
		return nil, err
	}
	err = b.walk(main, func(e element) error {
		switch e.Name.Local {
		case "workbookPr":
			b.from1904 = b.from1904 || e.flag("date1904")
		case "sheet":
			state := e.attr("state")
			b.sheets = append(b.sheets, sheetEntry{unescape(e.attr("name")), related[e.attr("id")], state == "hidden" || state == "veryHidden"})
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return b, errors.Join(b.readStrings(related["sharedStrings"]), b.readFormats(related["styles"]))
}

// relations returns the parts that a part refers to, by their ids and their kinds.
func (b *book) relations(part string) (map[string]string, error) {
	dir, file := path.Split(part)
	related := map[string]string{"sharedStrings": dir + "sharedstrings.xml", "styles": dir + "styles.xml"}
	return related, b.walk(dir+"_rels/"+file+".rels", func(e element) error {
		if target := e.attr("Target"); target != "" {
			if target[0] != '/' {
				target = dir + target
			}
			related[e.attr("Id")], related[path.Base(e.attr("Type"))] = partName(target), partName(target)
		}
		return nil
	})
}

func (b *book) readStrings(part string) error {
	if b.parts[part] == nil {
		return nil
	}
	return b.walk(part, func(e element) error {
		if e.Name.Local != "si" {
			return nil
		}
		text, err := e.richText()
		if b.strings = append(b.strings, text); len(b.strings) > maxCells {
			return tooManyCells(0)
		}
		return err
	})
}

func (b *book) readFormats(part string) error {
	if b.parts[part] == nil {
		return nil
	}
	custom := map[int]numberFormat{}
	return b.walk(part, func(e element) error {
		list := e.Name.Local
		if list != "numFmts" && list != "cellXfs" {
			return nil
		}
		return e.children(func(e element) error {
			id, _ := strconv.Atoi(e.attr("numFmtId")) // 0 is the general format
			format, known := custom[id]
			switch {
			case e.Name.Local == "numFmt":
				custom[id] = parseFormat(e.attr("formatCode"))
			case e.Name.Local != "xf":
			case known:
				b.formats = append(b.formats, format)
			default:
				b.formats = append(b.formats, builtInFormat(id))
			}
			return nil
		})
	})
}

// element is an XML element whose content has not been read yet.
type element struct {
	xml.StartElement
	in *stream
}

type stream struct {
	*xml.Decoder
	depth int
	// text gathers the characters that pass while it is not nil.
	text []byte
}

// walk visits every element of a part, and reads to the end so that the archive's
// checksum is tested.
func (b *book) walk(part string, visit func(element) error) error {
	if b.parts[part] == nil {
		return fmt.Errorf("its part %.80q is missing", part)
	}
	r, err := b.parts[part].Open()
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }()
	in := &stream{Decoder: xml.NewDecoder(r)}
	in.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		enc, err := htmlindex.Get(name)
		if err != nil || strings.HasPrefix(strings.ToLower(name), "utf-") { // the declaration itself was read as UTF-8
			return r, err
		}
		return enc.NewDecoder().Reader(r), nil
	}
	if err = (element{in: in}).children(visit); errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// children reads to the element's end, and visits each element within it that an
// earlier visit has not read.
func (e element) children(visit func(element) error) error {
	for level := e.in.depth; e.in.depth >= level; {
		token, err := e.in.Token()
		switch token := token.(type) {
		case xml.StartElement:
			if e.in.depth++; e.in.depth > maxDepth {
				return errors.New("its XML is nested too deep")
			}
			err = visit(element{token, e.in})
		case xml.EndElement:
			e.in.depth--
		case xml.CharData:
			if e.in.text != nil {
				e.in.text = append(e.in.text, token...)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (e element) text() (string, error) {
	e.in.text = make([]byte, 0, 24)
	err := e.children(func(element) error { return nil })
	text := string(e.in.text)
	e.in.text = nil
	return text, err
}

// richText joins the runs of a string, without their phonetic guides.
func (e element) richText() (string, error) {
	var all strings.Builder
	err := e.children(func(e element) error {
		if e.Name.Local != "t" && e.Name.Local != "rPh" {
			return nil
		}
		text, err := e.text()
		if e.Name.Local == "t" {
			all.WriteString(text)
		}
		return err
	})
	return unescape(all.String()), err
}

func (e element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (e element) flag(name string) bool { return e.attr(name) == "1" || e.attr(name) == "true" }

var escaped = regexp.MustCompile(`_x[0-9a-fA-F]{4}_`)

// unescape restores the characters that a workbook writes as _x000D_.
func unescape(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	return escaped.ReplaceAllStringFunc(s, func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // four hex digits
		return string(rune(r))
	})
}
