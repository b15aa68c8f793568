package script

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/d5/tengo/v2"
	"github.com/d5/tengo/v2/parser"
	"github.com/calibrate/calibrate/core"
)

// placedError is an error at a place in a script.
type placedError struct {
	places []string // innermost first
	cause  error
}

func (e *placedError) Unwrap() error { return e.cause }

func (e *placedError) Error() string {
	const most = 6
	places := slices.Compact(slices.Clone(e.places))
	if len(places) == 0 {
		return e.cause.Error()
	}
	message := fmt.Sprintf("%s: %v", places[0], e.cause)
	for _, place := range places[1:min(len(places), most)] {
		message += "\n\tcalled from " + place
	}
	return message
}

// hostError carries a Go function's error through Tengo.
type hostError struct {
	cause error
}

func (hostError) Error() string { return "" }

const runaway = "the script ran out of stack, whose limit is 1,024 calls and 2,048 values: a recursion has no end, or a literal has more than 2,000 elements"

// runtimeError recasts what a machine returns: a cause, and then a line for each call.
func runtimeError(err error) error {
	if err == nil {
		return nil
	}
	lines := strings.Split(strings.TrimPrefix(err.Error(), "Runtime Error: "), "\n\tat ")
	placed := &placedError{cause: core.Invalidf("%s", lines[0])}
	if errors.Is(err, tengo.ErrStackOverflow) {
		placed.cause = core.Invalidf(runaway)
	}
	if strings.HasPrefix(lines[0], "not callable: undefined") {
		placed.cause = core.Invalidf("what is called here is undefined: check the function's spelling")
	}
	if host, ok := errors.AsType[hostError](err); ok {
		placed.cause = host.cause
		// An error in a callback is best shown where it arose.
		if inner, ok := errors.AsType[*placedError](host.cause); ok && len(inner.places) > 0 {
			*placed = *inner
		}
	}
	placed.places = append(placed.places, slices.DeleteFunc(lines[1:], func(place string) bool { return place == "-" })...)
	return placed
}

// panicError recasts the mistakes on which Tengo panics.
func panicError(cause any, vm *tengo.VM, files *parser.SourceFileSet) error {
	message := fmt.Sprint(cause)
	switch {
	case strings.Contains(message, "integer divide by zero"):
		message = "integer division by zero"
	case strings.Contains(message, fmt.Sprint("with length ", tengo.StackSize)):
		message = runaway
	default:
		message = "the script failed: " + strings.TrimPrefix(message, "runtime error: ")
	}
	return &placedError{places: []string{placeOf(vm, files)}, cause: core.Invalidf("%s", message)}
}

// placeOf reads private fields, where alone a machine that has not returned keeps its place.
func placeOf(vm *tengo.VM, files *parser.SourceFileSet) string {
	state := reflect.ValueOf(vm).Elem()
	function := (*tengo.CompiledFunction)(state.FieldByName("curFrame").Elem().FieldByName("fn").UnsafePointer())
	place := files.Position(function.SourcePos(int(state.FieldByName("ip").Int()) - 1))
	if !place.IsValid() {
		place = files.Position(function.SourcePos(0))
	}
	return place.String()
}
