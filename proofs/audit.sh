#!/bin/sh
# Run by `make audit`, with the names of the compiled theories.  Fails unless
# every theorem is free of assumptions, even the standard library's axioms.
set -eu

fail() {
  echo "audit failed: $1" >&2
  exit 1
}

# Print Assumptions sees only what a theorem uses, so look for the rest here.
if grep -nwE 'Admitted|admit|Axioms?|Parameters?|Conjectures?' theories/*.v; then
  fail "the lines above assume something"
fi

theorems=$(for name in "$@"; do
  grep -oE "\bTheorem +[A-Za-z0-9_']+" "theories/$name.v" | sed "s/Theorem */$name./"
done)
for main in Soundness.check_sound Soundness.witness_sound LongRunSoundness.long_run_sound \
  StepSoundness.steps_sound CtlSoundness.ctl_sound Grammar.means_one VerifySoundness.verify_sound \
  Imitation.imitate ConstructionSoundness.confirm_sound ProgramSoundness.verify_program_sound \
  ProgramSoundness.verify_model_sound GameSoundness.game_sound GameSoundness.long_run_game_sound Parity.parity_rule \
  PairSoundness.automaton_sound PairSoundness.budgets_sound TableauSoundness.automaton_right VerifySoundness.question_sound; do
  echo "$theorems" | grep -qx "$main" || fail "$main is missing"
done

{
  echo "From Stormcert Require $*."
  for theorem in $theorems; do
    echo "Goal True. idtac \"$theorem\". Abort. Print Assumptions $theorem."
  done
} > build/Audit.v
coqc -q -noglob -Q build Stormcert build/Audit.v > build/audit.txt
cat build/audit.txt

for theorem in $theorems; do
  printf '%s\nClosed under the global context\n' "$theorem"
done | cmp -s - build/audit.txt || fail "a theorem above rests on an assumption"
echo "audit passed: $(echo "$theorems" | wc -l) theorems, no assumptions"
