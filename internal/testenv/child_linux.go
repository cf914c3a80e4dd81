package testenv

import "syscall"

// endingWithUs keeps a server from outliving a test program that was killed, or timed out.
func endingWithUs(owner *syscall.Credential) *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Credential: owner, Pdeathsig: syscall.SIGQUIT}
}
