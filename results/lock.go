package results

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/gofrs/flock"

	"github.com/spingrid/spingrid/results/internal/fault"
)

// lock is a writer's hold on a folder. The system drops it when the process dies.
//
// It takes two files because the only way to see a lock is to take it for a
// moment. Onlookers try alive and never touch writer, so they turn nobody away.
type lock struct {
	writer, alive *flock.Flock
	// unsupported is set on a file system without locks, as some clusters have.
	unsupported bool
}

func newFlock(dir, name string, flag int) *flock.Flock {
	return flock.New(filepath.Join(dir, storeName, name), flock.SetFlag(flag), flock.SetPermissions(0o666))
}

func acquire(dir string) (*lock, error) {
	// NFS grants an exclusive lock only on a file that is open for writing.
	const flag = os.O_CREATE | os.O_RDWR
	l := &lock{writer: newFlock(dir, lockName, flag), alive: newFlock(dir, aliveName, flag)}
	var held bool
	err := fault.Do("lock", l.writer.Path(), func() (err error) {
		held, err = l.writer.TryLock()
		return err
	})
	switch {
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, syscall.ENOLCK):
		l.unsupported = true
		return l, nil
	case err != nil:
		return nil, fmt.Errorf("cannot lock %s: %w", dir, err)
	case !held:
		return nil, refusef("%s is in use by another spingrid process; wait for it to end, or choose another folder", dir)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	_, _ = l.alive.TryLockContext(ctx, time.Millisecond)
	return l, nil
}

// visible reports whether onlookers can see the lock, after trying to make it so.
func (l *lock) visible() bool {
	if l.unsupported {
		return false
	}
	held, _ := l.alive.TryLock()
	return held
}

func (l *lock) release() {
	// Unlocking fails only for a file that is closed, and so unlocked, already.
	_ = l.alive.Unlock()
	_ = l.writer.Unlock()
}

// isLocked reports whether a writer is seen to hold the folder. It creates nothing.
func isLocked(dir string) bool {
	probe := newFlock(dir, aliveName, os.O_RDONLY)
	free, err := probe.TryRLock()
	_ = probe.Unlock()
	return err == nil && !free
}
