package script

import (
	"fmt"
	"io/fs"
	"runtime/metrics"
	"time"

	"github.com/d5/tengo/v2/parser"
	"github.com/d5/tengo/v2/token"
	"github.com/calibrate/calibrate/core"
)

const (
	maxSourceBytes = 1 << 20
	maxBrackets    = 200
	// maxStackBytes is a tenth of the stack at which Go ends the process.
	maxStackBytes = 100 << 20
)

func readModule(folder fs.FS, name string) ([]byte, error) {
	if info, err := fs.Stat(folder, name); err == nil && info.Size() > maxSourceBytes {
		return nil, fmt.Errorf("it is over the limit of %d MiB", maxSourceBytes>>20)
	}
	return fs.ReadFile(folder, name)
}

// checkBrackets keeps Tengo's parser, which has no limit of its own, from deep recursion.
func checkBrackets(name string, text []byte) error {
	file := parser.NewFileSet().AddFile(name, -1, len(text))
	scanner := parser.NewScanner(file, text, nil, 0)
	for depth := 0; ; {
		switch kind, _, place := scanner.Scan(); kind {
		case token.EOF:
			return nil
		case token.RParen, token.RBrack, token.RBrace:
			depth--
		case token.LParen, token.LBrack, token.LBrace:
			if depth++; depth > maxBrackets {
				return core.Invalidf("%s: brackets are nested over the limit of %d deep: move the inner part to a variable or a function", file.Position(place), maxBrackets)
			}
		}
	}
}

// watchStack calls OnOverflow if the process nears a stack overflow, until stop is called.
//
// Tengo follows a value that holds itself for ever: in ==, in +, in a map's key and
// in most of its library. Go cannot recover from that, and a check before each of
// those would slow every script.
func (m *machine) watchStack() (stop func()) {
	if m.config.OnOverflow == nil {
		return func() {}
	}
	ticker, stopped := time.NewTicker(20*time.Millisecond), make(chan struct{})
	go func() {
		defer ticker.Stop()
		stacks := []metrics.Sample{{Name: "/memory/classes/heap/stacks:bytes"}}
		for {
			select {
			case <-stopped:
				return
			case <-ticker.C:
			}
			if metrics.Read(stacks); stacks[0].Value.Uint64() <= maxStackBytes {
				continue
			}
			place, cause := m.importer.source.Name, "an expression has too many operators: split it"
			if vm := m.running.Load(); vm != nil {
				place, cause = placeOf(vm, m.bytecode.FileSet), "a value that holds itself, or is this deep, cannot be shown, copied or compared"
			}
			m.config.OnOverflow(core.Invalidf("%s: the nesting is over the limit of %d MiB of stack: %s", place, maxStackBytes>>20, cause))
			return
		}
	}()
	return func() { close(stopped) }
}
