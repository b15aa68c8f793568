package bounded

import (
	"bytes"
	"crypto/rand"
	"errors"
	"testing"
	"testing/iotest"
)

func TestReadAllStopsAtTheLimit(t *testing.T) {
	const limit = 5000
	data := make([]byte, limit+1)
	_, _ = rand.Read(data)
	for size := range limit + 1 {
		if got, err := ReadAll(iotest.HalfReader(bytes.NewReader(data[:size])), limit); err != nil || !bytes.Equal(got, data[:size]) {
			t.Fatalf("of %d bytes got %d, and the error %v", size, len(got), err)
		}
	}
	if _, err := ReadAll(bytes.NewReader(data), limit); !errors.Is(err, ErrTooLarge) {
		t.Errorf("one byte too many gave %v", err)
	}
	if _, err := ReadAll(rand.Reader, limit); !errors.Is(err, ErrTooLarge) {
		t.Errorf("endless input gave %v", err)
	}
}
