package models

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// DecodeText turns a text file, as an editor or a spreadsheet saved it, into
// UTF-8 with no byte-order mark and with "\n" at the end of each line.
//
// The charset is a name such as "windows-1250" or "big5". If it is empty, the
// Unicode encodings are recognized; anything else is read as Windows-1252, and
// the warning says so, because code pages cannot be told apart. In a file that is
// UTF-8 but for some stray bytes, only those are read so.
func DecodeText(data []byte, charset string) (text []byte, warning string, err error) {
	enc := sniffUnicode(data)
	guessed, stray := false, -1
	switch {
	case !utf8.Valid(data) && charset == "" && (enc == unicode.UTF8 || enc == nil && mostlyUTF8(data)):
		enc = unicode.UTF8
		data, stray = mendUTF8(data)
	case enc != nil:
	case charset != "":
		if enc, err = htmlindex.Get(charset); err != nil {
			return nil, "", &Error{Cause: fmt.Sprintf("unknown encoding %q", charset), Remedy: "use a name such as utf-8, windows-1250, shift_jis or big5"}
		}
	case !utf8.Valid(data):
		enc, guessed = charmap.Windows1252, true
	}
	text = data
	if enc != nil {
		if text, err = enc.NewDecoder().Bytes(data); err != nil {
			return nil, "", &Error{Cause: "the text cannot be decoded: " + err.Error(), Remedy: "save the file as UTF-8"}
		}
	}
	text = bytes.TrimLeft(text, "\ufeff")
	text = bytes.TrimRight(text, "\x1a")
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	}
	if i := bytes.IndexByte(text, 0); i >= 0 {
		return nil, "", &Error{Line: lineAt(text, i), Cause: "this is not a text file", Remedy: "save it as UTF-8 text"}
	}
	if i := bytes.IndexRune(text, utf8.RuneError); i >= 0 && enc != nil {
		return nil, "", &Error{Line: lineAt(text, i), Cause: "a character is not valid in the file's encoding", Remedy: "save the file as UTF-8"}
	}
	if guessed {
		i := bytes.IndexFunc(text, func(r rune) bool { return r >= utf8.RuneSelf })
		line, _, _ := bytes.Cut(text[bytes.LastIndexByte(text[:i], '\n')+1:], []byte("\n"))
		warning = fmt.Sprintf("the file is not UTF-8 and was read as Windows-1252; if line %d should not read %.80q, save it as UTF-8",
			lineAt(text, i), strings.TrimSpace(string(line)))
	}
	if stray >= 0 {
		before := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data[:stray]))
		start := strings.LastIndexByte(before, '\n') + 1
		rest, _, _ := bytes.Cut(bytes.ReplaceAll(data[stray:min(len(data), stray+shownBytes)], []byte("\r"), []byte("\n")), []byte("\n"))
		warning = fmt.Sprintf("the file is UTF-8 but for stray bytes, which were read as Windows-1252; if line %d should not read %.80q, retype it",
			1+strings.Count(before, "\n"), strings.Trim(before[start:]+strings.ToValidUTF8(string(rest), ""), " \t\ufeff"))
	}
	return text, warning, nil
}

// shownBytes is enough of a line for a message.
const shownBytes = 320

// mostlyUTF8 tells UTF-8 with stray bytes from a code page, whose letters also form
// a character of UTF-8 now and then. They hardly ever form a Latin one, as "Ã©" does.
func mostlyUTF8(data []byte) bool {
	lead := 0
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		switch {
		case r == utf8.RuneError && size == 1:
			lead--
		case r >= 'À' && r <= 'ž' || r >= '–' && r <= '…':
			return true
		default:
			lead += size - 1
		}
		data = data[size:]
	}
	return lead > 0
}

// mendUTF8 reads each byte that is not UTF-8 as Windows-1252, and returns the
// offset of the first.
func mendUTF8(data []byte) (text []byte, first int) {
	text, first = make([]byte, 0, len(data)+shownBytes), -1
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if r == utf8.RuneError && size == 1 {
			if r = charmap.Windows1252.DecodeByte(data[i]); first < 0 {
				first = i
			}
		}
		text, i = utf8.AppendRune(text, r), i+size
	}
	return text, first
}

// sniffUnicode recognizes a byte-order mark, or the zero bytes that UTF-16
// puts beside ASCII characters.
func sniffUnicode(data []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(data, []byte("\xef\xbb\xbf")):
		return unicode.UTF8
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	var zeros [2]int
	head := data[:min(len(data), 512)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[1] > 4*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case zeros[0] > len(head)/8 && zeros[0] > 4*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

func lineAt(text []byte, offset int) int {
	return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n"))
}
