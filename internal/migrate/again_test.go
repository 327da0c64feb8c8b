package migrate

import (
	"context"
	"errors"
	"testing"
)

func TestJobsThatWorkersTookAreNotCopiedAgain(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Batch([]string{"RPUSH", "begun", "a", "b"}, []string{"RPUSH", "emptied", "a"}, []string{"RPUSH", "there already", "a"})
		r.dst.Call("RPUSH", "there already", "a")
		r.run()
		r.dst.Batch([]string{"LPOP", "begun"}, []string{"RPUSH", "begun", "new"}, []string{"LPOP", "emptied"}, []string{"LPOP", "there already"})
		for _, r.Replace = range []bool{false, true} {
			r.run()
			r.dst.Want(`["b", "new"]`, "LRANGE", "begun", "0", "-1")
			r.dst.Want(":0", "EXISTS", "emptied", "there already")
		}
	})
}

func TestAnInterruptedRunLeavesNoPartOfAList(t *testing.T) {
	eachDirection(t, func(r *rig) {
		fill(r.src, "RPUSH", "q", 6000, "a job with the number %d")
		ctx, cancel := context.WithCancel(r.t.Context())
		r.during("copying", cancel)
		if _, err := r.try(ctx); !errors.Is(err, context.Canceled) {
			r.t.Fatalf("err = %v", err)
		}
		r.dst.Want(":0", "DBSIZE")
		r.dst.Call("RPUSH", stagingPrefix+"of a run that was killed", "job")
		r.run()
		r.wantEqual()
	})
}

func TestAKeyAtTheDestinationIsOverwrittenOnlyByReplace(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Call("RPUSH", "q", "theirs")
		r.dst.Batch([]string{"SET", "q", "ours", "EX", "1000"}, []string{"SET", "other", "ours"})
		for _, r.Update = range []bool{false, true} {
			if s := r.run(`conflict: db 0 "q": the destination already holds another value; --replace overwrites it`); s != (Summary{Problems: 1}) {
				r.t.Errorf("summary = %+v", s)
			}
			r.dst.Want(`"ours"`, "GET", "q")
		}
		r.Replace = true
		r.run()
		r.dst.Want(`["theirs"]`, "LRANGE", "q", "0", "-1")
		r.dst.Want(":-1", "TTL", "q")
		r.dst.Want(`"ours"`, "GET", "other")
	})
}

func TestUpdateLetsOnlyUntouchedCopiesFollowTheirSource(t *testing.T) {
	eachDirection(t, func(r *rig) {
		for _, key := range []string{"both", "drained", "drained and fed", "grown", "kept longer"} {
			r.src.Call("RPUSH", key, "a")
		}
		r.src.Call("EXPIRE", "kept longer", "1000")
		r.run()
		r.src.Batch([]string{"DEL", "drained", "drained and fed"}, []string{"RPUSH", "grown", "b"}, []string{"RPUSH", "both", "b"}, []string{"PERSIST", "kept longer"})
		r.dst.Batch([]string{"LPOP", "both"}, []string{"RPUSH", "drained and fed", "new"})
		both := `conflict: db 0 "both": changed at both ends since it was copied; --replace overwrites the destination, and may repeat jobs`
		fed := `conflict: db 0 "drained and fed": gone from the source, and changed at the destination; delete it there if it is stale`
		r.run(both, fed,
			`conflict: db 0 "drained": gone from the source since it was copied; --update deletes the copy`,
			`conflict: db 0 "grown": changed at the source since it was copied; --update copies it again`,
			`conflict: db 0 "kept longer": changed at the source since it was copied; --update copies it again`)
		r.dst.Want(`["a"]`, "LRANGE", "drained", "0", "-1")
		r.Update = true
		r.run(both, fed)
		r.dst.Want(":0", "EXISTS", "both", "drained")
		r.dst.Want(`["a", "b"]`, "LRANGE", "grown", "0", "-1")
		r.dst.Want(`["a", "new"]`, "LRANGE", "drained and fed", "0", "-1")
		r.dst.Want(":-1", "TTL", "kept longer")
	})
}

func TestUpdateFromASecondSourceSparesTheKeysOfTheFirst(t *testing.T) {
	d := directions[len(directions)-1]
	first := newRig(t, d.from(t), d.to(t))
	first.src.Batch([]string{"RPUSH", "q", "first"}, []string{"RPUSH", "only first", "a"})
	first.run()
	second := newRig(t, d.from(t), first.to)
	second.src.Call("RPUSH", "q", "second")
	second.Update = true
	second.run(`conflict: db 0 "q": already imported from ` + first.from.Addr + `/0; --replace overwrites it`)
	first.wantEqual()
}

func TestTheWayBackRemovesTheJobsThatWereDoneMeanwhile(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Batch([]string{"RPUSH", "begun", "a", "b"}, []string{"RPUSH", "emptied", "a"}, []string{"SET", "same", "v"})
		r.run()
		r.dst.Batch([]string{"LPOP", "begun"}, []string{"LPOP", "emptied"}, []string{"RPUSH", "new", "c"})
		back := newRig(r.t, r.to, r.from)
		back.Update = true
		back.run()
		back.wantEqual()
	})
}

func TestWhatChangesAtTheSourceDuringARunIsNamed(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Batch([]string{"RPUSH", "drained", "a"}, []string{"RPUSH", "q", "a", "b"})
		r.during("copying", func() { r.src.Batch([]string{"RPOPLPUSH", "q", "working"}, []string{"LPOP", "drained"}) })
		r.run(
			`changed: db 0 "q": changed at the source after it was copied; run again with --update`,
			`changed: db 0 "working": created at the source during the import; run it again`,
			`conflict: db 0 "drained": gone from the source since it was copied; --update deletes the copy`)
		r.Update = true
		r.run()
		r.wantEqual()
	})
}

func TestAListThatShiftsBetweenPagesIsNeverPublishedTorn(t *testing.T) {
	eachDirection(t, func(r *rig) {
		fill(r.src, "RPUSH", "q", 6000, "a job with the number %d")
		rotate := func() { r.src.Call("RPOPLPUSH", "q", "q") }
		r.OnProgress = func(Progress) { rotate() }
		r.run(`changed: db 0 "q": not copied, because it kept changing while it was read`)
		r.dst.Want(":0", "DBSIZE")
		r.during("copying", rotate)
		r.run()
		r.wantEqual()
	})
}

func TestAJobPushedAtTheDestinationDuringTheCopyIsKept(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Batch([]string{"RPUSH", "q", "old"}, []string{"RPUSH", "beside it", "a"})
		r.during("copying", func() { r.dst.Call("RPUSH", "q", "new") })
		r.run(`conflict: db 0 "q": the destination already holds another value; --replace overwrites it`)
		r.dst.Want(`["new"]`, "LRANGE", "q", "0", "-1")
		r.dst.Want(":1", "LLEN", "beside it")
	})
}

func TestASecondImportAtTheSameTimeDoublesNothing(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Call("RPUSH", "q", "job")
		r.during("copying", func() {
			newRig(r.t, r.from, r.to).run()
			r.dst.Want(`"job"`, "LPOP", "q")
		})
		r.run()
		r.dst.Want(":0", "EXISTS", "q")
	})
}

func TestACopyThatReadsBackDifferentlyIsNotPublished(t *testing.T) {
	eachDirection(t, func(r *rig) {
		r.src.Call("RPUSH", "q", "a", "b")
		r.OnProgress = func(Progress) {
			for _, key := range r.dst.Call("KEYS", stagingPrefix+"*").Strings() {
				r.dst.Call("LSET", key, "0", "damaged")
			}
		}
		// Progress is reported just before a page is written, so the damage hits the page before.
		fill(r.src, "RPUSH", "q", smallPage, "%d")
		r.run(`skipped: db 0 "q": not copied, because the copy read back differently`)
		r.dst.Want(":0", "DBSIZE")
	})
}
