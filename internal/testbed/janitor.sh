#!/usr/bin/env bash
# Cleans up after a test process, however it ends: its end closes our standard input.
# Usage: janitor.sh DIR. Each line of input is "start PID" or "end PID", for the leader of a process group.
groups=()
while read -r event pid; do
  if [[ $event == start ]]; then groups[pid]=1; else unset 'groups[pid]'; fi
done
for pid in "${!groups[@]}"; do kill -KILL -- "-$pid"; done
sleep 0.5 # A dying server may still be writing.
rm -rf "$1"
