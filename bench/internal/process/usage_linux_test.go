package process

import (
	"bufio"
	"os/exec"
	"testing"
	"time"
)

func TestCPUIncludesChildrenThatHaveEnded(t *testing.T) {
	// The subshell does the work, and the shell then waits for its input to close.
	cmd := exec.Command("sh", "-c", "(i=0; while [ $i -lt 100000 ]; do i=$((i+1)); done); echo; read line; true")
	input, _ := cmd.StdinPipe()
	output, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	if _, err := bufio.NewReader(output).ReadString('\n'); err != nil {
		t.Error(err)
	}
	got, err := (&Server{cmd: cmd}).CPU()
	if err != nil {
		t.Error(err)
	}
	input.Close()
	if err := cmd.Wait(); err != nil {
		t.Fatal(err)
	}
	const rounding = 25 * time.Millisecond // a tick each of user and system time
	if want := cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(); got > want || got < want-rounding || got < want/2 {
		t.Errorf("got %v, and wait(2) says %v", got, want)
	}
}
