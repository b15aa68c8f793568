package bounded

import (
	"bytes"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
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

func TestReadAllTakesALongStreamWithOrWithoutATemporaryFolder(t *testing.T) {
	data, folder := make([]byte, inMemory+100), t.TempDir()
	_, _ = rand.Read(data)
	for _, temporary := range []string{folder, filepath.Join(folder, "missing")} {
		t.Setenv("TMPDIR", temporary)
		if got, err := ReadAll(bytes.NewReader(data), len(data)); err != nil || !bytes.Equal(got, data) {
			t.Errorf("of %d bytes got %d, and the error %v", len(data), len(got), err)
		}
		if _, err := ReadAll(bytes.NewReader(data), len(data)-1); !errors.Is(err, ErrTooLarge) {
			t.Errorf("one byte too many gave %v", err)
		}
	}
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("it left %v behind", left)
	}
}
