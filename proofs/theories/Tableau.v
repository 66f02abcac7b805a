(** The executable check that an automaton is right for a formula.

    A node is a set of obligations with a state of the automaton.  A word that meets the obligations follows
    some edge, and does not postpone a goal for ever.  Ranks show that no such word has a wrong priority recur. *)

From Stormcert Require Export LtlSpec PairChecker.

Fixpoint same_ltl (f g : ltl) : bool :=
  match f, g with
  | Atom a, Atom b => same a b
  | Verum, Verum => true
  | Not f, Not g | Next f, Next g => same_ltl f g
  | And f f', And g g' | Until Inf f f', Until Inf g g' => same_ltl f g && same_ltl f' g'
  | Until (Fin j) f f', Until (Fin k) g g' => same j k && same_ltl f g && same_ltl f' g'
  | _, _ => false
  end.

Definition among (fs : list ltl) (f : ltl) : bool := existsb (same_ltl f) fs.
Definition subset (fs gs : list ltl) : bool := forallb (among gs) fs.

(** * Ways to meet obligations at one letter *)

(** What must hold from the next letter on, and the goals that do not hold yet but will. *)
Record way := { owed : list ltl; postponed : list ltl }.

Definition easier (v w : way) : bool := subset (owed v) (owed w) && subset (postponed v) (postponed w).

Definition add_way (ways : list way) (w : way) : list way :=
  if existsb (fun v => easier v w) ways then ways else w :: filter (fun v => negb (easier w v)) ways.

Definition either (vs ws : list way) : list way := fold_left add_way ws vs.

Definition both (vs ws : list way) : list way :=
  either [] (flat_map (fun v => map (fun w => Build_way (owed v ++ owed w) (postponed v ++ postponed w)) ws) vs).

Definition at_once : list way := [Build_way [] []].
Definition put_off (f : ltl) : list way := [Build_way [f] []].
Definition signed (sign : bool) (f : ltl) : ltl := if sign then f else Not f.

(** The ways to make [f] true, or with the [sign] false to make it false. *)
Fixpoint ways (atoms : N -> bool) (sign : bool) (f : ltl) : list way :=
  match f with
  | Atom a => if Bool.eqb (atoms a) sign then at_once else []
  | Verum => if sign then at_once else []
  | Not f => ways atoms (negb sign) f
  | And f g => (if sign then both else either) (ways atoms sign f) (ways atoms sign g)
  | Next f => put_off (signed sign f)
  | Until bound f g =>
      let waiting :=
        match bound with
        | Inf => if sign then [Build_way [Until Inf f g] [g]] else put_off (Not (Until Inf f g))
        | Fin k => if same k 0 then (if sign then [] else at_once) else put_off (signed sign (Until (Fin (N.pred k)) f g))
        end in
      if sign then either (ways atoms true g) (both (ways atoms true f) waiting)
      else both (ways atoms false g) (either (ways atoms false f) waiting)
  end.

Definition ways_for (atoms : N -> bool) (fs : list ltl) : list way :=
  fold_right (fun f => both (ways atoms true f)) at_once fs.

(** * Finding the nodes and the ranks.  No proof is about this: all of it is checked. *)

Definition node : Type := list ltl * N.

Fixpoint implies (f g : ltl) : bool :=
  same_ltl f g ||
  match f, g with
  | Until (Fin j) a b, Until (Fin k) c d => below j k && same_ltl a c && same_ltl b d
  | Not (Until (Fin j) a b), Not (Until (Fin k) c d) => below k j && same_ltl a c && same_ltl b d
  | _, _ => false
  end ||
  match f with
  | Not (Until _ _ (Not b)) => implies b g
  | Not (Until _ _ b) => same_ltl (Not b) g
  | And a b => implies a g || implies b g
  | _ => false
  end.

Definition strongest (fs : list ltl) : list ltl :=
  fold_left (fun kept f => if existsb (fun g => implies g f) kept then kept else f :: filter (fun g => negb (implies f g)) kept) fs [].

Fixpoint hash (f : ltl) : N :=
  (match f with
   | Atom a => 7 * a + 1 | Verum => 2 | Not f => 3 * hash f + 5 | Next f => 11 * hash f + 3
   | And f g => 31 * hash f + 17 * hash g
   | Until bound f g => 131 * hash f + 61 * hash g + match bound with Fin k => (k + 1) * (k + 1) | Inf => 0 end
   end mod 1000003)%N.

Definition node_key (n : node) : N := (fold_left (fun k f => k + hash f) (fst n) (7919 * snd n) mod 1000003)%N.

Definition look_up (known : groups (node * N)) (n : node) : option N :=
  option_map snd (find (fun '((fs, q), _) => same q (snd n) && subset fs (fst n) && subset (fst n) fs) (filed known (node_key n))).

(** Depth first.  [seen] files each node under its root; [out] lists them, the last finished first. *)
Fixpoint visit {F} (fuel : list F) (next : N -> list N) (root : N) (so_far : groups N * list N) (n : N) : groups N * list N :=
  match fuel, filed (fst so_far) n with
  | _ :: fuel, [] => let (seen, out) := fold_left (visit fuel next root) (next n) (file (fst so_far) n root, snd so_far) in (seen, n :: out)
  | _, _ => so_far
  end.

(** Kosaraju's algorithm: each node's component, numbered so that no edge leads to a greater one. *)
Definition components (nodes : list N) (next : N -> list N) : N -> N :=
  let back := fold_left (fun g n => fold_left (fun g t => file g t n) (next n) g) nodes no_groups in
  let order := snd (fold_left (visit nodes (filed back) 0) nodes (no_groups, [])) in
  let '(_, (seen, _)) := fold_left (fun '(i, so_far) n => (N.succ i, visit nodes next i so_far n)) order (0%N, (no_groups, [])) in
  vector 0%N (rev' (rev_map (fun n => hd 0%N (filed seen n)) nodes)).

Section Check.
  Variables (A : automaton) (alphabet : list (list bool)).

  Definition numbered_letters : list N := up_to (N.of_nat (length alphabet)).

  (** The nodes that may follow, each with the goals that are postponed on the way. *)
  Definition steps_from (n : node) : list (node * list ltl) :=
    flat_map (fun l => map (fun w => (owed w, move A (snd n) l, postponed w)) (ways_for (atoms_of alphabet l) (fst n))) numbered_letters.

  Record graph := { node_count : N; node_at : N -> node; node_number : node -> N }.

  Definition discover (so_far : groups (node * N) * N * list node * list node) (n : node) :=
    let '(known, total, met, pending) := so_far in
    let n := (strongest (fst n), snd n) in
    if look_up known n then so_far else (file known (node_key n) (n, total), N.succ total, n :: met, n :: pending).

  (** Expands up to [2 ^ depth] nodes. *)
  Fixpoint close (depth : nat) so_far :=
    match so_far, depth with
    | (_, _, _, []), _ => so_far
    | (known, total, met, n :: pending), O => fold_left (fun so_far e => discover so_far (fst e)) (steps_from n) (known, total, met, pending)
    | _, S depth => close depth (close depth so_far)
    end.

  Definition graph_of (f : ltl) : graph :=
    let '(known, total, met, _) := close 40 (discover (no_groups, 0%N, [], []) ([f], 0%N)) in
    {| node_count := total; node_at := vector ([], 0%N) (rev' met);
       node_number n := match look_up known (strongest (fst n), snd n) with Some i => i | None => total end |}.

  (** * The conditions *)

  Section Graph.
    Variable G : graph.

    Definition as_states : mdp := {| size := node_count G; choices _ := [] |}.
    Definition priority_at (i : N) : N := priority_of A (snd (node_at G i)).

    (** Node number [i] demands no more than [n]. *)
    Definition covers (i : N) (n : node) : bool :=
      below i (node_count G) && same (snd (node_at G i)) (snd n) && subset (fst (node_at G i)) (fst n).

    Definition edges_from (i : N) : list (N * node * list ltl) :=
      map (fun e => (node_number G (fst e), fst e, snd e)) (steps_from (node_at G i)).

    (** Among the nodes of priority at most [p], no edge raises the rank.  All edges within one rank postpone the
        same goal, or else none of them leaves a node of priority [p]. *)
    Definition ranked_for (edges : N -> list (N * node * list ltl)) (p : N) (rank : N -> N) (goal : N -> option ltl) : bool :=
      everywhere as_states (fun i => below p (priority_at i) ||
        let own := goal (rank i) in
        forallb (fun '(t, _, late) =>
          below p (priority_at t) || below (rank t) (rank i) ||
          same (rank t) (rank i) && match own with Some g => among late g | None => negb (same (priority_at i) p) end) (edges i)).

    Definition never_recurs (edges : N -> list (N * node * list ltl)) (p : N) : bool :=
      let nodes := states as_states in
      let low i := negb (below p (priority_at i)) in
      let rank := components nodes (fun i => if low i then filter low (map (fun e => fst (fst e)) (edges i)) else []) in
      let inner := fold_left (fun g i => fold_left (fun g '(t, _, late) => if same (rank t) (rank i) then file g (rank i) late else g) (edges i) g)
                     nodes no_groups in
      let common k := match filed inner k with first :: rest => hd_error (fold_left (fun fs late => filter (among late) fs) rest first) | [] => None end in
      ranked_for edges p rank (vector None (rev' (rev_map common nodes))).

    (** No word that satisfies [f] has a [wrong] priority as the greatest that recurs. *)
    Definition excludes (f : ltl) (wrong : N -> bool) : bool :=
      let edges := lookup [] (tabulate as_states edges_from) in
      let top := N.succ (fold_left (fun k i => N.max k (priority_at i)) (states as_states) 0%N) in
      covers 0 ([f], 0%N) &&
      everywhere as_states (fun i => below (priority_at i) top && forallb (fun '(t, n, _) => covers t n) (edges i)) &&
      forallb (never_recurs edges) (filter wrong (up_to top)).
  End Graph.

  Definition check_automaton (f : ltl) : bool := excludes (graph_of f) f N.odd && excludes (graph_of (Not f)) (Not f) N.even.
End Check.
