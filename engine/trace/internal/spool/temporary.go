package spool

import (
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"runtime"
)

// Temporary creates a file that vanishes when it is closed or the process dies.
func Temporary() (*os.File, error) {
	path := filepath.Join(os.TempDir(), "spingrid-trace-"+rand.Text())
	const flags = os.O_RDWR | os.O_CREATE | os.O_EXCL
	if runtime.GOOS == "windows" {
		const deleteOnClose = 0x04000000 // an open file cannot be removed there
		return os.OpenFile(path, flags|deleteOnClose, 0o600)
	}
	file, err := os.OpenFile(path, flags, 0o600)
	if err != nil {
		return nil, err
	}
	if err := os.Remove(path); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}
