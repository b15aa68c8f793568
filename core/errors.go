package core

import "fmt"

// InputError is a mistake in what the caller supplied, as opposed to a failure
// of the work. It keeps its type across a plugin boundary.
type InputError struct {
	Message string
}

func (e *InputError) Error() string { return e.Message }

// Invalidf returns an InputError. The message should name the value, the rule
// that it breaks and the remedy.
func Invalidf(format string, args ...any) error {
	return &InputError{Message: fmt.Sprintf(format, args...)}
}
