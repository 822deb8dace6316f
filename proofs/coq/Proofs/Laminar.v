(** If a cost is linear in each period's power and convex in the energy taken before each period,
    then a profile that no swap improves is optimal. This is ENERGY19 (B.3)-(B.7). *)

From Flexcert Require Export Proofs.Sums.

(** The profile v after a swap of x. *)
Definition moved (v : profile) (to away : nat) (x : R) : profile :=
  fun t => v t + x * (indicator (t =? to) - indicator (t =? away)).

(** Splits on every comparison of two indices. *)
Ltac orders := repeat match goal with
  | |- context [(?a <? ?b)%nat] => destruct (Nat.ltb_spec a b); try lia
  end; indices.

Lemma sum_moved v to away x n :
  sum n (moved v to away x) = sum n v + x * (indicator (to <? n) - indicator (away <? n)).
Proof. induction n; [simpl; ring|]. cbn [sum]. rewrite IHn. unfold moved. orders; ring. Qed.

Lemma by_parts n a k h :
  ∑ t < n, (a t * h t + k t * sum t h) = ∑ t < n, (a t - sum (S t) k) * h t + sum n k * sum n h.
Proof. induction n; [simpl; ring|]. cbn [sum] in *. rewrite IHn. ring. Qed.

(** A swap that is part of the change h: it moves every partial sum the way that h does. *)
Definition part_of (h : profile) (to away : nat) :=
  0 < h to /\ h away < 0 /\ (forall t, (to < t <= away)%nat -> 0 < sum t h) /\
  (forall t, (away < t <= to)%nat -> sum t h < 0).

(** While the partial sum of h is positive, it was bought at no less than the price of some period
    since it last was not. *)
Lemma surplus n b h :
  (∀ to < n, ∀ away < n, part_of h to away -> b away <= b to) ->
  let paid := ∑ t < n, b t * h t in
  (sum n h = 0 -> 0 <= paid) /\
  (0 < sum n h -> exists s, (s < n)%nat /\ 0 < h s /\ b s * sum n h <= paid /\
                            forall t, (s < t <= n)%nat -> 0 < sum t h) /\
  (sum n h < 0 -> exists s, (s < n)%nat /\ h s < 0 /\ b s * sum n h <= paid /\
                            forall t, (s < t <= n)%nat -> sum t h < 0).
Proof.
  induction n as [|n IH]; intros H; [simpl; split; [|split]; intros; lra|].
  destruct IH as (Zero & Pos & Neg); [auto|]. cbv zeta. cbn [sum].
  set (paid := ∑ t < n, b t * h t) in *.
  assert (Longer : forall (P : R -> Prop) s, P (sum n h + h n) ->
    (forall t, (s < t <= n)%nat -> P (sum t h)) ->
                     forall t, (s < t <= S n)%nat -> P (sum t h)).
  { intros P s ? K t Ht. destruct (Nat.eq_dec t (S n)) as [->|]; [easy|apply K; lia]. }
  assert (Fresh : b n * sum n h <= paid ->
    (sum n h + h n = 0 -> 0 <= paid + b n * h n) /\ b n * (sum n h + h n) <= paid + b n * h n)
    by (split; [intros; replace (h n) with (- sum n h)|]; lra).
  assert (Up : forall s, (s <= n)%nat -> 0 < h s -> b s * (sum n h + h n) <= paid + b n * h n ->
    (forall t, (s < t <= n)%nat -> 0 < sum t h) -> 0 < sum n h + h n ->
    exists s, (s < S n)%nat /\ 0 < h s /\ b s * (sum n h + h n) <= paid + b n * h n /\
              forall t, (s < t <= S n)%nat -> 0 < sum t h).
  { intros s **. exists s. split; [lia|]. do 2 (split; auto). now apply (Longer (Rlt 0)). }
  assert (Down : forall s, (s <= n)%nat -> h s < 0 -> b s * (sum n h + h n) <= paid + b n * h n ->
    (forall t, (s < t <= n)%nat -> sum t h < 0) -> sum n h + h n < 0 ->
    exists s, (s < S n)%nat /\ h s < 0 /\ b s * (sum n h + h n) <= paid + b n * h n /\
              forall t, (s < t <= S n)%nat -> sum t h < 0).
  { intros s **. exists s. split; [lia|]. do 2 (split; auto). now apply (Longer (fun x => x < 0)). }
  clear Longer. destruct (Rtotal_order (sum n h) 0) as [Sign|[Sign|Sign]].
  - destruct (Neg Sign) as (s & Hs & ? & ? & Since). clear Zero Pos Neg.
    assert (Order : 0 < h n -> b s <= b n) by (intros; apply H; repeat split; auto; lia).
    destruct (Rle_dec (b s) (b n)).
    + destruct Fresh as [? ?]; [nra|]. split; auto. split; intros ?; [apply (Up n); try lia; lra|].
      destruct (Rlt_dec (h n) 0); [apply (Down n); try lia; lra|apply (Down s); auto; [lia|nra]].
    + split; [lra|]. split; [lra|]. apply (Down s); auto; [lia|]. assert (h n <= 0) by lra. nra.
  - destruct Fresh as [? ?]; [rewrite Sign; lra|]. split; auto.
    split; intros ?; [apply (Up n)|apply (Down n)]; try lia; lra.
  - destruct (Pos Sign) as (s & Hs & ? & ? & Since). clear Zero Pos Neg.
    assert (Order : h n < 0 -> b n <= b s) by (intros; apply H; repeat split; auto; lia).
    destruct (Rle_dec (b n) (b s)).
    + destruct Fresh as [? ?]; [nra|]. split; auto.
      split; intros ?; [|apply (Down n); try lia; lra].
      destruct (Rlt_dec 0 (h n)); [apply (Up n); try lia; lra|apply (Up s); auto; [lia|nra]].
    + split; [lra|]. split; [|lra]. apply (Up s); auto; [lia|]. assert (0 <= h n) by lra. nra.
Qed.

Section Cost.
  Context (T : nat) (a : profile) (psi : nat -> R -> R)
          (Convex : ∀ t < T, convex_on (fun _ => True) (psi t)).

  Definition laminar (w : profile) := ∑ t < T, (a t * w t + psi t (sum t w)).

  (** The power and the partial sums of w lie between those of u and v. *)
  Definition lies_between (u v w : profile) :=
    (∀ t < T, u t <= w t <= v t \/ v t <= w t <= u t) /\
    ∀ t < (S T), sum t u <= sum t w <= sum t v \/ sum t v <= sum t w <= sum t u.

  Lemma swaps_suffice u v : sum T u = sum T v ->
    (∀ to < T, ∀ away < T, u to < v to -> v away < u away -> exists r, 0 < r /\
      forall x, 0 < x <= r ->
       lies_between u v (moved u to away x) -> laminar u <= laminar (moved u to away x)) ->
    laminar u <= laminar v.
  Proof.
    intros Total NoSwap. pose (h t := v t - u t).
    assert (Sum : forall t, sum t h = sum t v - sum t u) by (intros; apply sum_minus).
    destruct (all_small T (fun to x => ∀ away < T, u to < v to -> v away < u away ->
      lies_between u v (moved u to away x) -> laminar u <= laminar (moved u to away x)))
      as (r & Hr & Small).
    { intros to Ht. apply all_small. intros away Ha.
      destruct (classic (u to < v to /\ v away < u away)) as [[? ?]|];
        [|exists 1; split; [lra|tauto]].
      destruct (NoSwap to Ht away Ha) as (r & ? & ?); eauto. }
    assert (Below : forall y, exists d, 0 < d /\ forall x, 0 < x <= d -> y = 0 \/ x < y \/ x < - y).
    { intros y. destruct (Rtotal_order y 0) as [?|[?|?]];
        [exists (- y / 2)|exists 1|exists (y / 2)];
        split; intros; lra. }
    destruct (all_small T _ (fun t _ => Below (h t))) as (r1 & ? & Powers).
    destruct (all_small (S T) _ (fun t _ => Below (sum t h))) as (r2 & ? & Sums).
    destruct (smaller r1 r2) as (r3 & ?); auto. destruct (smaller r r3) as (x & Hx); try lra.
    specialize (Small x ltac:(lra)). specialize (Powers x ltac:(lra)).
    specialize (Sums x ltac:(lra)).
    assert (Pos : 0 < x) by lra. clear - Convex Total Sum Small Powers Sums Pos.
    pose (k t := if Rlt_dec 0 (sum t h) then (psi t (sum t u + x) - psi t (sum t u)) / x
                 else (psi t (sum t u) - psi t (sum t u - x)) / x).
    assert (K : forall t, (0 < sum t h -> psi t (sum t u + x) = psi t (sum t u) + k t * x) /\
                          (sum t h < 0 -> psi t (sum t u - x) = psi t (sum t u) - k t * x)).
    { intros t. unfold k. destruct Rlt_dec; split; intros; try lra; field; lra. }
    clearbody k. pose (b t := a t - sum (S t) k).
    enough (0 <= ∑ t < T, (a t * h t + k t * sum t h) <= laminar v - laminar u) by lra. split.
    - rewrite by_parts, (Sum T), Total, Rminus_diag_eq, Rmult_0_r, Rplus_0_r by easy.
      apply (surplus T b h); [|rewrite Sum; lra]. intros to Ht away Ha (Up & Down & Before & After).
      lapply (Small to Ht away Ha ltac:(unfold h in Up; lra) ltac:(unfold h in Down; lra)).
      + pose (g := moved (fun _ => 0) to away x).
        assert (G : forall t, sum t g = x * (indicator (to <? t) - indicator (away <? t)))
          by (intros; unfold g; rewrite sum_moved, sum_zero by easy; ring).
        replace (laminar (moved u to away x)) with (laminar u + ∑ t < T,
          (a t * g t + k t * sum t g)).
        * assert (to <> away) by (intros ->; lra).
          rewrite by_parts, G, (sum_change_two T (fun _ => 0) _ to away), sum_zero; auto;
            unfold g, moved; [|intros; indices; ring].
          orders. intros. apply Rmult_le_reg_l with x; unfold b; lra.
        * unfold laminar. rewrite <- sum_plus. apply sum_ext; intros t _.
          rewrite G, sum_moved. unfold g, moved. destruct (K t) as [Kp Km].
          destruct (Nat.ltb_spec to t), (Nat.ltb_spec away t); cbn [indicator].
          1, 4: replace (sum t u + _) with (sum t u) by ring; ring.
          -- replace (sum t u + _) with (sum t u + x) by ring. rewrite Kp by (apply Before; lia).
             ring.
          -- replace (sum t u + _) with (sum t u - x) by ring. rewrite Km by (apply After; lia).
             ring.
      + split; intros t Hlt.
        * specialize (Powers t Hlt). unfold moved, h in *. indices; lra.
        * specialize (Sums t Hlt). specialize (Sum t). rewrite sum_moved.
          orders; try lra; [specialize (Before t ltac:(lia))|specialize (After t ltac:(lia))]; lra.
    - unfold laminar. rewrite <- sum_minus. apply sum_le; intros t Ht. unfold h at 1.
      destruct (K t) as [Kp Km]. specialize (Sums t ltac:(lia)). rewrite Sum in *.
      destruct Sums as [E|[?|?]]; [replace (sum t v) with (sum t u); lra| |].
      + pose proof (Convex t Ht (sum t u) (sum t u + x) (sum t v) I I I ltac:(lra)) as C.
        rewrite Kp in C by lra. apply Rmult_le_reg_l with x; lra.
      + pose proof (Convex t Ht (sum t v) (sum t u - x) (sum t u) I I I ltac:(lra)) as C.
        rewrite Km in C by lra. apply Rmult_le_reg_l with x; lra.
  Qed.
End Cost.
