(** What a PRISM program means, once its names are resolved: a model in the sense of [Spec].
    It follows "The PRISM Language" in PRISM's manual, with exact numbers.  [None] is a fault. *)

From Coq Require Export String Bool Qround.
From Stormcert Require Export LongRunSpec StateSet.
From Stormcert Require Import Sum.

Notation "'let?' x := a 'in' b" := (match a with Some x => b | None => None end)
  (at level 200, x pattern, right associativity).

Definition provided {A} (condition : bool) (x : A) : option A := if condition then Some x else None.

(** All that [f] gives for the items, unless it has a fault for one. *)
Fixpoint collect {A B} (f : A -> option (list B)) (items : list A) : option (list B) :=
  match items with
  | [] => Some []
  | x :: rest => let? ys := f x in let? zs := collect f rest in Some (ys ++ zs)%list
  end.

Definition each {A B} (f : A -> option B) : list A -> option (list B) := collect (fun x => let? y := f x in Some [y]).

(** The ways to pick one item of each list. *)
Fixpoint combinations {A} (lists : list (list A)) : list (list A) :=
  match lists with
  | [] => [[]]
  | items :: rest => let others := combinations rest in flat_map (fun x => map (cons x) others) items
  end.

(** * Expressions *)

Inductive datum := Number (q : Q) | Truth (b : bool).
Inductive unary := Not | Negative | Floor | Ceil | Round.
Inductive binary := Equal | Less | AtMost | Plus | Minus | Times | Over | Power | Modulo | Least | Greatest.

Inductive expr (A : Type) :=
| Literal (d : datum)
| Atom (a : A)
| Unary (op : unary) (e : expr A)
| Binary (op : binary) (e f : expr A)
| Connective (decisive : bool) (e f : expr A)  (** [false] decides an "and", and [true] an "or" *)
| Conditional (c e f : expr A).
Arguments Literal {A}. Arguments Atom {A}. Arguments Unary {A}.
Arguments Binary {A}. Arguments Connective {A}. Arguments Conditional {A}.

Notation And := (Connective false).
Notation Or := (Connective true).

Definition integer (q : Q) : option Z := let n := Qfloor q in provided (Qeq_bool (inject_Z n) q) n.

Definition apply_unary (op : unary) (x : datum) : option datum :=
  match op, x with
  | Not, Truth a => Some (Truth (negb a))
  | Negative, Number a => Some (Number (- a))
  | Floor, Number a => Some (Number (inject_Z (Qfloor a)))
  | Ceil, Number a => Some (Number (inject_Z (Qceiling a)))
  | Round, Number a => Some (Number (inject_Z (Qfloor (a + (1 # 2)))))
  | _, _ => None
  end.

Definition apply_binary (op : binary) (x y : datum) : option datum :=
  match x, y with
  | Number a, Number b =>
      match op with
      | Equal => Some (Truth (Qeq_bool a b))
      | Less => Some (Truth (negb (Qle_bool b a)))
      | AtMost => Some (Truth (Qle_bool a b))
      | Plus => Some (Number (add a b))
      | Minus => Some (Number (add a (- b)))
      | Times => Some (Number (a * b))
      | Over => provided (negb (Qeq_bool b 0)) (Number (a / b))
      | Power => let? n := integer b in provided (Qle_bool 0 b || negb (Qeq_bool a 0)) (Number (a ^ n))
      | Modulo => let? i := integer a in let? n := integer b in provided (0 <? n)%Z (Number (inject_Z (i mod n)))
      | Least => Some (Number (if Qle_bool a b then a else b))
      | Greatest => Some (Number (if Qle_bool a b then b else a))
      end
  | Truth a, Truth b => match op with Equal => Some (Truth (Bool.eqb a b)) | _ => None end
  | _, _ => None
  end.

Definition is_truth (b : bool) (x : option datum) : bool :=
  match x with Some (Truth a) => Bool.eqb a b | _ => false end.

(** A fault does not matter in a branch that is not taken, or beside an operand that decides. *)
Fixpoint eval {A} (atom : A -> option datum) (e : expr A) : option datum :=
  match e with
  | Literal d => Some d
  | Atom a => atom a
  | Unary op e => let? x := eval atom e in apply_unary op x
  | Binary op e f => let? x := eval atom e in let? y := eval atom f in apply_binary op x y
  | Connective decisive e f =>
      let x := eval atom e in if is_truth decisive x then x else
      let y := eval atom f in if is_truth decisive y then y else
      if is_truth (negb decisive) x && is_truth (negb decisive) y then x else None
  | Conditional c e f => match eval atom c with Some (Truth b) => if b then eval atom e else eval atom f | _ => None end
  end.

(** * States

    A state is a numeral with one digit for each variable, in a mixed radix: a variable with [radix]
    values has the digits [0 .. radix - 1], and its [weight] is the product of the radices before it.
    See [assign_sets] and [assign_keeps]. *)

Record variable := { variable_name : string; position : N; is_boolean : bool; least_value : Z; radix : N; weight : N }.

Definition digit_of (x : variable) (v : state) : N := (v / weight x) mod radix x.

Definition value_in (v : state) (x : variable) : option datum :=
  Some (if is_boolean x then Truth (below 0 (digit_of x v)) else Number (inject_Z (least_value x + Z.of_N (digit_of x v)))).

(** A value of another type, or out of range, is a fault. *)
Definition digit_for (x : variable) (d : datum) : option N :=
  match is_boolean x, d with
  | true, Truth b => Some (if b then 1 else 0)%N
  | false, Number q =>
      let? n := integer q in provided ((least_value x <=? n) && (n <? least_value x + Z.of_N (radix x)))%Z (Z.abs_N (n - least_value x))
  | _, _ => None
  end.

Definition assign (x : variable) (digit : N) (v : state) : state := (v - digit_of x v * weight x + digit * weight x)%N.

Definition truth_in (v : state) (e : expr variable) : option bool :=
  match eval (value_in v) e with Some (Truth b) => Some b | _ => None end.

Definition number_in (v : state) (e : expr variable) : option Q :=
  match eval (value_in v) e with Some (Number q) => Some q | _ => None end.

(** The set of states that a condition stands for. *)
Definition satisfies (e : expr variable) (v : state) : bool := is_truth true (eval (value_in v) e).

(** * Programs *)

(** The types of the assigned variables and of the expressions are [X] and [E].  No action is [""]. *)
Record update (X E : Type) := { likelihood : E; assignments : list (X * E) }.
Record command (X E : Type) := { action : string; guard : E; updates : list (update X E) }.
Arguments likelihood {X E}. Arguments assignments {X E}.
Arguments action {X E}. Arguments guard {X E}. Arguments updates {X E}.

Notation instruction := (command variable (expr variable)).

Inductive program_type := DTMC | MDP | CTMC.

Record program := {
  type_of : program_type;
  variables : list variable;
  initially : expr variable;
  modules : list (list instruction)
}.

(** Each action, with the lists of commands of which one each must take part.  A command without
    an action moves alone.  One with an action moves together with every module that has that action. *)
Definition synchronisations (P : program) : list (string * list (list instruction)) :=
  let labelled a := filter (fun c : instruction => String.eqb (action c) a) in
  let commands := List.concat (modules P) in
  let parts a := if String.eqb a "" then [labelled a commands]
                 else filter (fun part => match part with [] => false | _ => true end) (map (labelled a) (modules P)) in
  map (fun a => (a, parts a)) (nodup string_dec (map action commands)).

(** * Moves *)

Definition total {A} (weighted : list (A * Q)) : Q := sum (map snd weighted).

(** A command's updates of positive weight.  The weights are rates in a CTMC, and else sum to 1. *)
Definition branches (type : program_type) (v : state) (c : instruction) : option (list (list (variable * expr variable) * Q)) :=
  let? all := each (fun u => let? p := number_in v (likelihood u) in provided (Qle_bool 0 p) (assignments u, p)) (updates c) in
  provided match type with CTMC => true | _ => Qeq_bool (total all) 1 end (filter (fun b => negb (Qle_bool (snd b) 0)) all).

(** All assignments read the old state, and no two are to the same variable. *)
Definition updated (v : state) (changes : list (variable * expr variable)) : option state :=
  let? digits := each (fun '(x, e) => let? d := eval (value_in v) e in let? digit := digit_for x d in Some (x, digit)) changes in
  provided (distinct (map (fun change => position (fst change)) changes))
           (fold_left (fun w '(x, digit) => assign x digit w) digits v).

(** Commands that move together pick their updates independently, so the weights multiply. *)
Definition outcomes (type : program_type) (v : state) (together : list instruction) : option (list (state * Q)) :=
  let? options := each (branches type v) together in
  each (fun picks => let? w := updated v (flat_map fst picks) in Some (w, fold_left Qmult (map snd picks) 1))
       (combinations options).

Definition move : Type := string * list (state * Q).

(** The moves of the commands whose guards hold.  One whose rates are all 0 is none. *)
Definition moves (P : program) : state -> option (list move) :=
  let all := synchronisations P in fun v =>
  collect (fun '(a, parts) =>
    let? enabled := each (collect (fun c => let? b := truth_in v (guard c) in Some (if b then [c] else []))) parts in
    collect (fun together => let? next := outcomes (type_of P) v together in
                             Some match next with [] => [] | _ => [(a, next)] end)
            (combinations enabled)) all.

(** * Rewards *)

(** An item is earned in states if [on_action] is [None], and else on the moves with that action. *)
Record reward_item (E : Type) := { on_action : option string; earned_if : E; amount : E }.
Arguments on_action {E}. Arguments earned_if {E}. Arguments amount {E}.

Definition reward_structure := list (reward_item (expr variable)).

Definition earnings (R : reward_structure) (v : state) (on : option string) : option Q :=
  let applies item := match on_action item, on with Some a, Some b => String.eqb a b | None, None => true | _, _ => false end in
  let? amounts := collect (fun item =>
    let? b := if applies item then truth_in v (earned_if item) else Some false in
    if b then let? q := number_in v (amount item) in Some [q] else Some []) R in
  Some (sum amounts).

(** * The model *)

Definition exit_rate (racing : list move) : Q := total (flat_map snd racing).

(** Some moves as one choice, in which each outcome has its share of the whole weight.  In a CTMC
    the state's reward is a rate, which is earned for the mean time [1 / exit_rate]. *)
Definition race (type : program_type) (R : reward_structure) (v : state) (in_state : Q) (racing : list move) : option choice :=
  let whole := exit_rate racing in
  let? on_moves := each (fun '(a, next) => let? r := earnings R v (Some a) in Some (r * total next)) racing in
  Some {| reward := match type with CTMC => in_state / whole | _ => in_state end + sum on_moves / whole;
          successors := map (fun '(w, p) => (w, p / whole)) (flat_map snd racing) |}.

Definition stay (v : state) (r : Q) : choice := {| reward := r; successors := [(v, 1)] |}.

(** In an MDP each move is a choice, and in a chain all race.  A deadlock gets a loop, of rate 1 in a CTMC. *)
Definition behaviour (P : program) (R : reward_structure) : state -> option (list choice) :=
  let moves_in := moves P in fun v =>
  let? all := moves_in v in
  let? in_state := earnings R v None in
  match all, type_of P with
  | [], _ => Some [stay v in_state]
  | _, MDP => each (fun m => race MDP R v in_state [m]) all
  | _, type => let? c := race type R v in_state all in Some [c]
  end.

(** The loop in a state with a fault only makes this total: the theorems say that no such state matters. *)
Definition mdp_of (P : program) (R : reward_structure) : mdp :=
  let behaviour_in := behaviour P R in
  {| size := fold_right N.mul 1%N (map radix (variables P));
     choices v := match behaviour_in v with Some (c :: others) => c :: others | _ => [stay v 0] end |}.

Definition timing_of (P : program) : timing :=
  let moves_in := moves P in
  match type_of P with
  | DTMC => Dtmc
  | MDP => Mdp
  | CTMC => Ctmc (fun v => match moves_in v with Some (m :: others) => exit_rate (m :: others) | _ => 1 end)
  end.

Definition is_initial (P : program) (R : reward_structure) (v : state) : Prop :=
  is_state (mdp_of P R) v /\ satisfies (initially P) v = true.

Inductive reachable (P : program) (R : reward_structure) : state -> Prop :=
| at_first v : is_initial P R v -> reachable P R v
| by_step v c w p : reachable P R v -> In c (choices (mdp_of P R) v) -> In (w, p) (successors c) -> reachable P R w.
