package script

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/d5/tengo/v2"
	"github.com/d5/tengo/v2/parser"
	"github.com/d5/tengo/v2/stdlib"
	"github.com/calibrate/calibrate/core"
)

// importer compiles a script, and is its only way to other code: the built-in
// modules, then the script's own folder, then the shipped modules.
type importer struct {
	source   Source
	shipped  fs.FS
	builtins *tengo.ModuleMap
	files    map[string]string // the file of each module that was loaded
	texts    [][]byte          // of the script and those modules
	refusal  error             // why the last import failed
}

var standardModules = []string{"base64", "enum", "hex", "json", "math", "rand", "text", "times"}

func newImporter(source Source, shipped fs.FS, builtins map[string]map[string]tengo.Object) *importer {
	i := &importer{source: source, shipped: shipped, builtins: stdlib.GetModuleMap(standardModules...), files: map[string]string{}}
	for name, members := range builtins {
		i.builtins.AddBuiltinModule(name, members)
	}
	return i
}

// Get implements tengo.ModuleGetter.
func (i *importer) Get(name string) tengo.Importable {
	if module := i.builtins.Get(name); module != nil {
		return module
	}
	file := strings.TrimSuffix(path.Clean(name), ".tengo") + ".tengo"
	if !fs.ValidPath(file) {
		i.refusal = fmt.Errorf("cannot import %q: a script imports only from its own folder; copy the module there", name)
		return nil
	}
	for k, folder := range []fs.FS{i.source.Folder, i.shipped} {
		own := k == 0
		if folder == nil || own && file == filepath.Base(i.source.Name) {
			continue
		}
		text, err := readModule(folder, file)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			i.refusal = fmt.Errorf("cannot import %q: %w", name, err)
			return nil
		case own:
			file = filepath.Join(filepath.Dir(i.source.Name), file)
		}
		if i.refusal = checkBrackets(file, text); i.refusal != nil {
			return nil
		}
		i.files[name] = file
		return &tengo.SourceModule{Src: i.accept(text)}
	}
	i.refusal = i.missing(name)
	return nil
}

func (i *importer) missing(name string) error {
	if name == "os" {
		return errors.New(`scripts have no "os" module: use cal.read, cal.write and cal.arg`)
	}
	names := append([]string{"calibrate", "fmt"}, standardModules...)
	for _, folder := range []fs.FS{i.shipped, i.source.Folder} {
		if folder != nil {
			files, _ := fs.Glob(folder, "*.tengo")
			for _, file := range slices.DeleteFunc(files, func(file string) bool { return file == filepath.Base(i.source.Name) }) {
				names = append(names, strings.TrimSuffix(file, ".tengo"))
			}
		}
	}
	return core.Unknown("module", name, names)
}

// accept blanks a first line of #!, which Tengo cannot parse, and records the text.
func (i *importer) accept(text []byte) []byte {
	if bytes.HasPrefix(text, []byte("#!")) {
		text = append([]byte("//"), text[2:]...)
	}
	i.texts = append(i.texts, text)
	return text
}

func (i *importer) compile() (bytecode *tengo.Bytecode, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = core.Invalidf("%s: Tengo cannot compile this script: %v", i.source.Name, cause)
		}
	}()
	text := i.accept(i.source.Text)
	if err := checkBrackets(i.source.Name, text); err != nil {
		return nil, err
	}
	files := parser.NewFileSet()
	file := files.AddFile(i.source.Name, -1, len(text))
	compiler := tengo.NewCompiler(file, nil, nil, i, nil)
	parsed, err := parser.NewParser(file, text, nil).ParseFile()
	if err == nil {
		err = compiler.Compile(parsed)
	}
	for _, f := range files.Files[1:] {
		f.Name = i.fileOf(f.Name)
	}
	if err != nil {
		return nil, i.explain(err)
	}
	return compiler.Bytecode(), nil
}

func (i *importer) fileOf(module string) string {
	if file, loaded := i.files[module]; loaded {
		return file
	}
	return module
}

func (i *importer) explain(err error) error {
	if list, ok := errors.AsType[parser.ErrorList](err); ok && len(list) > 0 {
		position, message := list[0].Pos, list[0].Msg
		position.Filename = i.fileOf(position.Filename)
		if strings.Contains(message, "expected array element") || strings.Contains(message, "expected map element") || strings.Contains(message, "expected call argument") {
			message += " (Tengo allows no comma after the last element)"
		}
		return core.Invalidf("%s: %s", position, message)
	}
	if failure, ok := errors.AsType[*tengo.CompilerError](err); ok {
		if i.refusal != nil {
			failure.Err = i.refusal
		}
		return core.Invalidf("%s: %v", failure.FileSet.Position(failure.Node.Pos()), failure.Err)
	}
	return core.Invalidf("%s: %v", i.source.Name, err)
}
