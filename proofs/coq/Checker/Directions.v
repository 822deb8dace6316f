(** A direction that can be taken from a point bounds the derivative of the least cost there. *)

From Flexcert Require Export Checker.Rules.

Definition moved (x v : plan) (h : Q) : plan := fun q t => x q t + h * v q t.

Fixpoint slope (x v : plan) (e : expr) : Q :=
  match e with
  | Const _ => 0 | Var q t => v q t | Square q t => 2 * x q t * v q t
  | a ⊕ b => slope x v a + slope x v b | a ⊖ b => slope x v a - slope x v b
  | w ⊗ a => w * slope x v a
  | Sum n b f => sum n b (fun i => slope x v (f i))
  end.
Fixpoint bend (v : plan) (e : expr) : Q :=
  match e with
  | Const _ | Var _ _ => 0 | Square q t => v q t * v q t
  | a ⊕ b => bend v a + bend v b | a ⊖ b => bend v a - bend v b | w ⊗ a => w * bend v a
  | Sum n b f => sum n b (fun i => bend v (f i))
  end.
Lemma taylor x v h e : eval (moved x v h) e == eval x e + h * slope x v e + h * h * bend v e.
Proof.
  induction e; cbn [eval slope bend]; rewrite ?IHe, ?IHe1, ?IHe2; try (unfold moved; ring).
  rewrite !sum_scale, !sum_plus. apply sum_eq; auto.
Qed.

(** P holds of every small enough step. *)
Definition soon (P : Q -> Prop) := exists e, 0 < e /\ forall h, 0 < h <= e -> P h.
Lemma soon_always (P : Q -> Prop) : (forall h, 0 < h -> P h) -> soon P.
Proof. exists 1; split; [lra|]. intros h []; auto. Qed.
Lemma soon_both (P R S : Q -> Prop) : soon P -> soon R -> (forall h, P h -> R h -> S h) -> soon S.
Proof.
  intros (a & ? & A) (b & ? & B) G. exists (Qmin a b). split; [extremes; lra|].
  intros h Hh. apply G; [apply A|apply B]; revert Hh; extremes; lra.
Qed.
Lemma soon_then (P R : Q -> Prop) : soon P -> (forall h, P h -> R h) -> soon R.
Proof. intros H G. apply (soon_both _ _ _ H H); auto. Qed.
Lemma soon_positive a b : 0 < a -> soon (fun h => 0 < a + h * b).
Proof.
  intros. destruct (Qlt_le_dec b 0); [|apply soon_always; intros; nra].
  assert (E : a / (-2 * b) * b == - (1 # 2) * a) by (field; lra).
  exists (a / (-2 * b)). revert E. generalize (a / (-2 * b)). split; intros; nra.
Qed.

Definition stays (a b : Q) := (0 <=? a) && ((0 <=? b) || less 0 a).
Lemma stays_true a b : stays a b = true -> soon (fun h => 0 <= a + h * b).
Proof.
  unfold stays; intros; facts. apply orb_prop in H0 as []; facts.
  - apply soon_always; intros; nra.
  - apply (soon_then _ _ (soon_positive a b H0)); intros; lra.
Qed.

Definition stays_in (x v : plan) (low : limit) (e : expr) (high : limit) :=
  let z := eval x e in
  let speed := slope x v e in
  is_zero (bend v e) && match low with Some a => stays (z - a) speed | None => true end &&
  match high with Some b => stays (b - z) (- speed) | None => true end.
Lemma stays_in_true x v low e high :
  stays_in x v low e high = true -> soon (fun h => between low (eval (moved x v h) e) high).
Proof.
  unfold stays_in, between; intros; facts. eapply soon_both; [| |intros h A B; exact (conj A B)].
  - destruct low; [|now apply soon_always].
    apply (soon_then _ _ (stays_true _ _ H1)); intros. rewrite taylor, H; lra.
  - destruct high; [|now apply soon_always].
    apply (soon_then _ _ (stays_true _ _ H0)); intros. rewrite taylor, H; lra.
Qed.

Fixpoint can_move (x v : plan) (r : rules) : bool :=
  match r with
  | Free => true
  | a ∧ b => can_move x v a && can_move x v b
  | Each n f => every n (fun i => can_move x v (f i))
  | Box low q t high => stays_in x v low (Var q t) high
  | Row _ low e high => stays_in x v low e high
  | Equal _ a b => stays_in x v (Some 0) (a ⊖ b) (Some 0)
  | AtMost _ a b => stays_in x v None (a ⊖ b) (Some 0)
  | Choose _ _ _ => false
  end.
Lemma can_move_true x v r : can_move x v r = true -> soon (fun h => holds (moved x v h) r).
Proof.
  induction r; cbn [can_move holds]; intros G; facts.
  - now apply soon_always.
  - apply (soon_both _ _ _ (IHr1 H) (IHr2 H0)); auto.
  - induction n; [apply soon_always; lia|]. cbn in G; facts.
    apply (soon_both _ _ _ (H n H0) (IHn H1)). intros h A B i Hi.
    destruct (Nat.eq_dec i n) as [->|]; auto. apply B; lia.
  - apply (stays_in_true _ _ _ _ _ G).
  - apply (stays_in_true _ _ _ _ _ G).
  - apply (soon_then _ _ (stays_in_true _ _ _ _ _ G)). intros h []; cbn [eval] in *; lra.
  - apply (soon_then _ _ (stays_in_true _ _ _ _ _ G)). intros h []; cbn [eval] in *; lra.
Qed.

(** If every step that keeps the rules costs at least z for each unit, the slope is at least z. *)
Lemma slope_bounds x v r e z : can_move x v r = true ->
  (forall h, holds (moved x v h) r -> eval x e + h * z <= eval (moved x v h) e) -> z <= slope x v e.
Proof.
  intros G H. apply Qnot_lt_le; intros L.
  destruct (soon_both _ _ _ (can_move_true _ _ _ G)
              (soon_positive (z - slope x v e) (- bend v e) ltac:(lra)) (fun h => @conj _ _))
    as (h & ? & S).
  destruct (S h) as [A B]; [lra|]. apply H in A. rewrite taylor in A. nra.
Qed.

(** * Expressions and rules that speak of one period only *)

Fixpoint expr_in (t : nat) (e : expr) : bool :=
  match e with
  | Const _ => true | Var _ k | Square _ k => k =? t
  | a ⊕ b | a ⊖ b => expr_in t a && expr_in t b | _ ⊗ a => expr_in t a
  | Sum n b f => every n (fun i => negb (b i) || expr_in t (f i))
  end.
Fixpoint rules_in (t : nat) (r : rules) : bool :=
  match r with
  | Free => true | a ∧ b => rules_in t a && rules_in t b | Each n f => every n (fun i => rules_in t (f i))
  | Box _ _ k _ => k =? t | Row _ _ e _ => expr_in t e
  | Equal _ a b | AtMost _ a b => expr_in t a && expr_in t b | Choose _ _ _ => false
  end.
Lemma expr_in_true t y x e : (forall q, y q t == x q t) -> expr_in t e = true -> eval y e == eval x e.
Proof.
  intros S. induction e; cbn [expr_in eval]; intros; facts; subst;
    rewrite ?S, ?IHe, ?IHe1, ?IHe2 by auto; try reflexivity.
  rewrite !(sum_where n counts). apply sum_eq; intros i Hi. at_index Hi. now destruct (counts i); auto.
Qed.
Lemma rules_in_true t y x r : (forall q, y q t == x q t) -> rules_in t r = true -> holds x r -> holds y r.
Proof.
  intros S. pose proof (fun e => expr_in_true t y x e S) as E.
  induction r; cbn [rules_in holds]; intros G F; facts; subst; try tauto.
  - intros i Hi. at_index Hi. auto.
  - specialize (S q). unfold between in *. destruct low, high; lra.
  - apply E in G. unfold between in *. destruct low, high; lra.
  - now rewrite !E.
  - now rewrite !E.
Qed.
