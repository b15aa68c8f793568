// Package scripts embeds the shipped Tengo workflows, and the modules that any script may import.
package scripts

import (
	"embed"
	"io/fs"
)

//go:embed *.tengo modules/*.tengo
var files embed.FS

// Workflows holds each shipped script as NAME.tengo. Its first line says what it does.
func Workflows() fs.FS { return files }

// Modules holds each shipped module as NAME.tengo.
func Modules() fs.FS {
	modules, _ := fs.Sub(files, "modules") // fails only on an invalid name
	return modules
}
