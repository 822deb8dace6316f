(** The definitions about loads again, over the rationals, so that they can be run.

    Agreement.v proves that they mean the same as those of Definitions.v, and the tests hold them
    equal to the Python ones. *)

Require Import List QArith Qminmax Bool.
Import ListNotations.

Definition schedule := nat -> nat -> Q.

Record case := {
  devices : nat;  periods : nat;  buses : nat;  dt : Q;  inflexible : nat -> nat -> Q;
  energy : nat -> Q;  power : nat -> Q;  available : nat -> nat -> bool;  bus : nat -> nat }.

Fixpoint sum (n : nat) (f : nat -> Q) : Q := match n with O => 0 | S k => sum k f + f k end.
Definition every (n : nat) (test : nat -> bool) := forallb test (seq 0 n).
Definition indicator (b : bool) : Q := if b then 1 else 0.

Definition swap (u : schedule) (j to away : nat) (x : Q) : schedule :=
  fun i t => u i t + x * indicator (i =? j) * (indicator (t =? to) - indicator (t =? away)).

Section Loads.
  Context (c : case) (u : schedule).

  Definition is_feasible := every (devices c) (fun j =>
    Qeq_bool (sum (periods c) (fun t => u j t * dt c)) (energy c j) &&
    every (periods c) (fun t =>
      Qle_bool 0 (u j t) && Qle_bool (u j t) (power c j * indicator (available c j t)))).

  Definition total_demand t :=
    sum (buses c) (fun m => inflexible c m t) + sum (devices c) (fun j => u j t).

  Definition gamma (lower upper : nat -> Q) j to away :=
    (lower away - upper to) * (power c j - u j to) * u j away.
  Definition demand_gamma := gamma total_demand total_demand.

  Definition swap_size j to away :=
    Qmin (Qmin (power c j - u j to) (u j away))
         (Qmax (total_demand away - total_demand to) 0 * (1 # 2)).

  Definition pairs j :=
    let usable := filter (available c j) (seq 0 (periods c)) in list_prod usable usable.

  Definition successors j : list schedule :=
    let score s := demand_gamma j (fst s) (snd s) in
    map (fun s => swap u j (fst s) (snd s) (swap_size j (fst s) (snd s)))
        (filter (fun s => forallb (fun s' => Qle_bool (score s') (score s)) (pairs j)) (pairs j)).

  Definition is_wardrop := is_feasible && every (devices c) (fun j =>
    forallb (fun s => Qle_bool (demand_gamma j (fst s) (snd s)) 0) (pairs j)).
End Loads.
