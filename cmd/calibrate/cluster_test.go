//go:build cluster && linux

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// slurmConfig is two nodes of one core on this machine. With the two InAddrAny
// parameters the daemons listen only at the address of the host's name.
const slurmConfig = `ClusterName=calibrate
SlurmctldHost={host}({address})
SlurmctldPort={port0}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={state}/munge.socket
StateSaveLocation={state}/controller
SlurmctldPidFile={state}/slurmctld.pid
SlurmdSpoolDir={state}/%n
SlurmdPidFile={state}/%n.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=one NodeHostname={host} NodeAddr={address} Port={port1} CPUs=1
NodeName=two NodeHostname={host} NodeAddr={address} Port={port2} CPUs=1
PartitionName=all Nodes=one,two Default=YES State=UP
`

// slowly lasts long enough for a task to be caught midway.
const slowly = `cal := import("calibrate")
times := import("times")
times.sleep(100 * times.millisecond)
cal.emit(cal.fit(cal.read(cal.arg("quotes")), {from: cal.arg("from")}))`

func TestOnSlurm(t *testing.T) {
	const daysEach = 20
	d := newDesk(t)
	d.startSlurm()
	for _, name := range []string{"AAA", "BBB", "CCC", "DDD"} {
		d.addDays(name+" "+awkward+".csv", name, daysEach)
	}
	d.write(awkward+".tengo", slowly)
	flags := []string{"--script", awkward + ".tengo", "--warm-start"}
	d.run("local", flags...)

	r := d.start(awkward, append(flags, "--slurm", "--sbatch=--time=5", "--sbatch=--comment="+awkward)...)
	d.until("both nodes to work", func() bool {
		select {
		case <-r.ended:
			t.Fatalf("the batch ended too soon:\n%s", &r.output)
		default:
		}
		return d.countResults(awkward, "AAA") > 0 && d.countResults(awkward, "BBB") > 0
	})
	if queue := d.slurm("squeue", "-h", "-t", "running", "-o", "%N %k", "--sort=N"); queue != "one "+awkward+"\ntwo "+awkward+"\n" {
		t.Errorf("want a task on each node, with the comment as it was given:\n%s", queue)
	}
	array := strings.Fields(d.slurm("squeue", "-h", "-t", "running", "-o", "%F"))[0]
	d.slurm("scancel", "--batch", "--signal=KILL", array+"_1")
	t.Log(d.await(r, 0))

	d.same(awkward, "local")
	d.checkNothingRan()
	logs, _ := os.ReadDir(filepath.Join(d.path(awkward), "slurm", "1"))
	redone := 0
	for _, log := range logs {
		if strings.HasPrefix(log.Name(), "merge-") {
			_, _ = fmt.Sscanf(read(t, filepath.Join(d.path(awkward), "slurm", "1", log.Name())), "note: ran %d", &redone)
		}
	}
	if redone < 1 || redone >= daysEach {
		t.Errorf("the closing job ran %d jobs, want the rest of one shard of %d; the logs are %v", redone, daysEach, logs)
	}

	const cancelled = `back\slash`
	r = d.start(cancelled, append(flags, "--slurm")...)
	d.until("a result", func() bool { return d.countResults(cancelled, "*") > 0 })
	d.check(r.Process.Signal(os.Interrupt))
	d.await(r, 130)
	d.until("an empty queue", func() bool { return d.slurm("squeue", "-h") == "" })
	if done := d.countResults(cancelled, "*"); done == 4*daysEach {
		t.Error("the jobs ran to their end after Ctrl-C")
	}
}

// startSlurm starts a cluster that shares nothing with any other on the machine, and ends it with the test.
func (d *desk) startSlurm() {
	host, err := os.Hostname()
	d.check(err)
	address, err := net.ResolveIPAddr("ip4", host)
	if err != nil || !address.IP.IsLoopback() {
		d.Fatalf("Slurm would listen at the address of %s, which is not loopback: map that name to 127.0.0.1 in /etc/hosts", host)
	}
	self, err := user.Current()
	d.check(err)
	state, err := os.MkdirTemp("", "slurm") // a socket's path must be short
	d.check(err)
	d.Cleanup(func() { _ = os.RemoveAll(state) })
	short, _, _ := strings.Cut(host, ".")
	values := []string{"{host}", short, "{address}", address.String(), "{user}", self.Username, "{state}", state}
	var listeners []net.Listener
	for i := range 3 {
		listener, err := net.Listen("tcp", address.String()+":0")
		d.check(err)
		listeners, values = append(listeners, listener), append(values, fmt.Sprintf("{port%d}", i), strconv.Itoa(listener.Addr().(*net.TCPAddr).Port))
	}
	for _, listener := range listeners {
		d.check(listener.Close())
	}
	d.check(os.WriteFile(state+"/slurm.conf", []byte(strings.NewReplacer(values...).Replace(slurmConfig)), 0o600))
	d.check(os.WriteFile(state+"/munge.key", []byte(rand.Text()+rand.Text()), 0o600))
	d.env = append(d.env, "SLURM_CONF="+state+"/slurm.conf")

	// munged wants a socket that all users can reach, unless forced. This one is for the test alone.
	d.daemon("/usr/sbin/munged", "--foreground", "--force", "--socket="+state+"/munge.socket", "--key-file="+state+"/munge.key",
		"--pid-file="+state+"/munged.pid", "--seed-file="+state+"/munged.seed")
	d.until("munged", func() bool { _, err := os.Stat(state + "/munge.socket"); return err == nil })
	d.daemon("/usr/sbin/slurmctld", "-D")
	d.daemon("/usr/sbin/slurmd", "-D", "-N", "one")
	d.daemon("/usr/sbin/slurmd", "-D", "-N", "two")
	d.until("two idle nodes", func() bool { return d.slurm("sinfo", "-h", "-o", "%D %T") == "2 idle\n" })
	d.Cleanup(func() {
		d.slurm("scancel", "--name=calibrate")
		d.until("an empty queue", func() bool { return d.slurm("squeue", "-h") == "" })
	})
}

func (d *desk) daemon(program string, args ...string) {
	log, err := os.CreateTemp(d.folder, "daemon")
	d.check(err)
	command := exec.Command(program, args...)
	command.Env, command.Stdout, command.Stderr = d.env, log, log
	command.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	d.check(command.Start())
	d.Cleanup(func() {
		_ = command.Process.Signal(syscall.SIGTERM)
		defer time.AfterFunc(10*time.Second, func() { _ = command.Process.Kill() }).Stop()
		_, _ = command.Wait(), log.Close()
		if d.Failed() {
			d.Logf("%s %s:\n%s", program, args, read(d.T, log.Name()))
		}
	})
}

func (d *desk) slurm(program string, args ...string) string {
	d.Helper()
	command := exec.Command(program, args...)
	command.Env = d.env
	out, err := command.CombinedOutput()
	if err != nil {
		d.Fatalf("%s %q: %v\n%s", program, args, err, out)
	}
	return string(out)
}
