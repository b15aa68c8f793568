// Command dist builds the release archives and their checksums. Run it from the
// top of the checkout, with a folder, a version and platforms such as linux/amd64.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) < 3 {
		return errors.New("give a folder, a version, and platforms such as linux/amd64")
	}
	folder, version := args[0], args[1]
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, platform := range args[2:] {
		name, archive, err := pack(version, platform)
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		if err := os.WriteFile(filepath.Join(folder, name), archive, 0o644); err != nil {
			return err
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(folder, name))
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums, 0o644)
}

type member struct {
	name string
	mode fs.FileMode
	data []byte
}

// pack gives the same bytes for the same commit and version of Go.
func pack(version, platform string) (name string, archive []byte, err error) {
	system, processor, _ := strings.Cut(platform, "/")
	binary, err := build(version, system, processor)
	if err != nil {
		return "", nil, err
	}
	members, err := manual()
	if err != nil {
		return "", nil, err
	}
	program, extension, write := "calibrate", ".tar.gz", writeTar
	if system == "windows" {
		program, extension, write = "calibrate.exe", ".zip", writeZip
	}
	var out bytes.Buffer
	name = strings.Join([]string{"calibrate", version, system, processor}, "_")
	err = write(&out, name+"/", append(members, member{program, 0o755, binary}), commitTime())
	return name + extension, out.Bytes(), err
}

func build(version, system, processor string) ([]byte, error) {
	scratch, err := os.MkdirTemp("", "calibrate-dist")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	path := filepath.Join(scratch, "calibrate")
	command := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w -X main.release="+version, "-o", path, "./cmd/calibrate")
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor), os.Stderr
	if err := command.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(path)
}

// commitTime is the present outside git.
func commitTime() time.Time {
	text, _ := exec.Command("git", "log", "-1", "--format=%cI").Output()
	if date, err := time.Parse(time.RFC3339, string(bytes.TrimSpace(text))); err == nil {
		return date.UTC()
	}
	return time.Now()
}

// manual is what goes with the binary: the docs, and a chain to try them on.
func manual() (members []member, err error) {
	checkout := os.DirFS(".")
	for _, pattern := range []string{"README.md", "LICENSE*", "docs/*.*", "examples/*.csv"} {
		names, _ := fs.Glob(checkout, pattern)
		for _, name := range names {
			data, err := fs.ReadFile(checkout, name)
			if err != nil {
				return nil, err
			}
			members = append(members, member{name, 0o644, data})
		}
	}
	return members, nil
}

func writeTar(w io.Writer, folder string, members []member, date time.Time) error {
	packed := gzip.NewWriter(w)
	archive := tar.NewWriter(packed)
	for _, m := range members {
		if err := archive.WriteHeader(&tar.Header{Name: folder + m.name, Mode: int64(m.mode), Size: int64(len(m.data)), ModTime: date}); err != nil {
			return err
		}
		if _, err := archive.Write(m.data); err != nil {
			return err
		}
	}
	return cmp.Or(archive.Close(), packed.Close())
}

func writeZip(w io.Writer, folder string, members []member, date time.Time) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		header := &zip.FileHeader{Name: folder + m.name, Method: zip.Deflate, Modified: date}
		header.SetMode(m.mode)
		file, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := file.Write(m.data); err != nil {
			return err
		}
	}
	return archive.Close()
}
