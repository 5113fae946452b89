package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
)

const (
	statusFailed      = 1
	statusBadInput    = 2
	statusInterrupted = 130
)

// inputError is a mistake of the user's, as opposed to a failure.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

// badInput marks err for exit status 2. It keeps nil.
func badInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{err}
}

// reportError prints err, if any, and returns the exit status for it.
func reportError(ctx context.Context, stderr io.Writer, err error) int {
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil && errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "spingrid: interrupted")
		return statusInterrupted
	}
	fmt.Fprintln(stderr, "spingrid:", err)
	if errors.As(err, new(inputError)) {
		return statusBadInput
	}
	return statusFailed
}
