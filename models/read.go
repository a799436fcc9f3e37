package models

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"unicode"
)

// ReadFile reads and validates a problem file in YAML or JSON. Every error is
// an [*Error].
func ReadFile(path string) (p *Problem, warnings []string, err error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, nil, unreadable(path, err)
	}
	defer func() { _ = f.Close() }()
	if info, err := f.Stat(); err == nil && info.Size() > maxFileBytes {
		return nil, nil, tooLarge(path)
	}
	return Read(f, path)
}

// Read is like [ReadFile]. The name appears in errors and warnings.
func Read(in io.Reader, name string) (p *Problem, warnings []string, err error) {
	data, err := io.ReadAll(io.LimitReader(in, maxFileBytes+1))
	if err != nil {
		return nil, nil, unreadable(name, err)
	}
	if len(data) > maxFileBytes {
		return nil, nil, tooLarge(name)
	}
	text, warning, err := DecodeText(data, "")
	var fault *Error
	if !errors.As(err, &fault) {
		p, fault = parse(text, (*Problem).validate)
	}
	if fault != nil {
		fault.File = name
		return nil, nil, fault
	}
	if warning != "" {
		warnings = append(warnings, name+": "+warning)
	}
	return p, warnings, nil
}

func tooLarge(name string) *Error {
	return &Error{File: name, Cause: fmt.Sprintf("the file is larger than the limit of %d MB", maxFileBytes>>20),
		Remedy: "check that it is a problem file; `spillway import` reads large tables"}
}

func unreadable(name string, err error) *Error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &Error{File: name, Cause: "cannot read the file: " + err.Error(), Remedy: "check the path, or start from `spillway init`"}
}

var (
	// versionLine is a first line such as "%YAML 1.2", of which the parser knows only 1.1.
	versionLine = regexp.MustCompile(`\A(?:[ \t]*(?:#.*)?\n)*%YAML[ \t]+1\.\d`)
	// layoutSpace is space that sets out the file, as opposed to that within a name.
	layoutSpace = regexp.MustCompile(`(?m)^[\p{Zs}-]+|\p{Zs}*[:,\[\]{}]\p{Zs}*|\p{Zs}+$`)
	oddSpace    = regexp.MustCompile(`[^\P{Zs} ]`)
)

// parse reads a problem. Text copied from a page or a mail has no-break spaces,
// which YAML takes for letters; a file that fails with them is read without.
func parse(text []byte, validate func(*Problem) *Error) (*Problem, *Error) {
	if head := versionLine.Find(text); head != nil {
		text = bytes.Clone(text)
		text[bytes.LastIndexByte(head, '%')] = '#'
	}
	p, err := parseExactly(text, validate)
	if err == nil || !bytes.ContainsFunc(text, func(r rune) bool { return r != ' ' && unicode.Is(unicode.Zs, r) }) {
		return p, err
	}
	return parseExactly(layoutSpace.ReplaceAllFunc(text, func(space []byte) []byte { return oddSpace.ReplaceAll(space, []byte(" ")) }), validate)
}

func parseExactly(text []byte, validate func(*Problem) *Error) (*Problem, *Error) {
	root, err := parseTree(text)
	if err != nil {
		return nil, err
	}
	r := &reader{groupsNamed: map[string][]int{}}
	r.checkVersion(root)
	f := r.fields(root, "the file", "version", "name", "time_unit", "groups", "traffic", "overflow_penalty", "admission", "optimize", "run", "$schema",
		"period", "profiles", "shifts", "uncertainty")
	f.require("version", "groups", "traffic")
	p := &Problem{System: r.system(f)}
	if r.err == nil {
		r.optimize(f.values["optimize"], p)
		p.Run = r.run(f.values["run"])
	}
	if r.err != nil {
		return nil, r.err
	}
	if err := validate(p); err != nil {
		err.Line = r.locate(root, err.at)
		return nil, err
	}
	return p, nil
}

// UnmarshalJSON reads a system written in the problem file's keys. It may be a design that
// leaves a wide type no room, which a problem file may not.
func (s *System) UnmarshalJSON(data []byte) error {
	p, err := parse(data, func(p *Problem) *Error { return p.System.validate() })
	if err != nil {
		return err
	}
	*s = *p.System
	return nil
}
