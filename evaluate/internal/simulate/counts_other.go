//go:build !amd64

package simulate

var untilRefusal = untilRefusalPortable
