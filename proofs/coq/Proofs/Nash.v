(** The game of GBD has an equilibrium.

    No fixed-point theorem in n dimensions is needed. At a given mean, the levels that meet a
    player's first-order condition form an interval. Some mean is the mean of such levels, because
    [0, 1] is connected. *)

From Flexcert Require Export Game Proofs.Minimum.

Lemma tends_continuous {X} (F : filter X) f g l :
  continuity_pt g l -> tends F f l -> tends F (fun x => g (f x)) (g l).
Proof.
  intros C L e He. destruct (C e He) as (d & Hd & H). apply (weaken F (L d Hd)). intros x Near.
  destruct (Req_dec (f x) l) as [->|]; [branches; lra|]. apply H. repeat split; auto.
Qed.

Definition closed_in_unit (A : R -> Prop) := forall (F : filter R) l,
  in_unit l -> tends F (fun x => x) l -> F (fun x => in_unit x /\ A x) -> A l.

Lemma unit_is_connected (A B : R -> Prop) : closed_in_unit A -> closed_in_unit B ->
  A 0 -> B 1 -> (forall x, in_unit x -> A x \/ B x) -> exists x, in_unit x /\ A x /\ B x.
Proof.
  intros CA CB A0 B1 Cover.
  assert (Adherent : forall C l, closed_in_unit C -> in_unit l ->
            (forall e, 0 < e -> exists x, (in_unit x /\ C x) /\ Rabs (x - l) < e) -> C l).
  { intros C l Closed Hl H.
    destruct (shrinking (everywhere 0) (fun e x => (in_unit x /\ C x) /\ Rabs (x - l) < e))
      as (F & _ & HF); [intros d e x ? []; split; auto; lra|intros e (x & ?)%H No;
        now apply (No x)|].
    apply (Closed F); auto;
      [intros e He; apply (weaken F (HF e He))|apply (weaken F (HF 1 Rlt_0_1))];
      tauto. }
  assert (Zero : in_unit 0 /\ A 0) by (split; auto; unfold in_unit; lra).
  destruct (completeness (fun x => in_unit x /\ A x)) as (l & Upper & Least);
    [exists 1; now intros x [[]]|eauto|].
  assert (Hl : in_unit l) by (split; [auto|apply Least; now intros x [[]]]).
  exists l. split; auto. split.
  - apply Adherent; auto. intros e He. apply NNPP; intros No. enough (l <= l - e) by lra.
    apply Least. intros x Ax. apply Rnot_lt_le; intros ?. apply No. exists x. split; auto.
    apply Upper in Ax. branches; lra.
  - destruct (Req_dec l 1) as [->|]; auto. apply Adherent; auto. intros e He. destruct Hl.
    destruct (smaller e (1 - l)) as (h & ?); try lra. assert (In : in_unit (l + h)) by (split; lra).
    exists (l + h). split; [|branches; lra]. destruct (Cover _ In) as [Ah|]; auto.
    specialize (Upper _ (conj In Ah)). lra.
Qed.

Lemma derivative_below f x d y K : derivable_pt_lim f x d ->
  (forall a, 0 < a < 1 -> f (a * y + (1 - a) * x) - f x <= a * K) -> d * (y - x) <= K.
Proof.
  intros D H. destruct (Req_dec y x) as [->|Ne].
  { specialize (H (1 / 2)). replace (1 / 2 * x + _) with x in H by field. lra. }
  apply le_epsilon; intros e He. assert (Hr : 0 < Rabs (y - x)) by (apply Rabs_pos_lt; lra).
  destruct (D (e / Rabs (y - x))) as ([r Pos] & Q); [now apply Rdiv_lt_0_compat|]. simpl in Q.
  destruct (smaller 1 (r / Rabs (y - x))) as (a & ?); [lra|now apply Rdiv_lt_0_compat|].
  assert (r / Rabs (y - x) * Rabs (y - x) = r) by (field; lra).
  specialize (Q (a * (y - x)) ltac:(apply Rmult_integral_contrapositive; lra)).
  rewrite Rabs_mult, (Rabs_right a) in Q by lra. specialize (Q ltac:(nra)).
  apply (Rmult_lt_compat_r _ _ _ Hr) in Q. rewrite <- Rabs_mult in Q. apply Rabs_def2 in Q.
  replace (e / _ * _) with e in Q by (field; lra). specialize (H a ltac:(lra)).
  replace (a * y + _) with (x + a * (y - x)) in H by ring.
  set (q := _ / (a * (y - x))) in Q.
  replace (f _ - f x) with (a * (q * (y - x))) in H by (unfold q; field; lra).
  apply Rmult_le_reg_l in H; lra.
Qed.

Lemma above_tangent f x d y : convex_on in_unit f -> in_unit x -> in_unit y ->
  derivable_pt_lim f x d -> d * (y - x) <= f y - f x.
Proof.
  intros C Hx Hy D. apply (derivative_below f); auto. intros a Ha. set (z := a * y + (1 - a) * x).
  assert (Hz : in_unit z) by (unfold in_unit, z in *; nra).
  destruct (Rtotal_order x y) as [?|[->|?]]; [|replace z with y by (unfold z; ring); lra|].
  - specialize (C x z y Hx Hz Hy ltac:(unfold z; nra)).
    apply Rmult_le_reg_l with (y - x); unfold z in *; lra.
  - specialize (C y z x Hy Hz Hx ltac:(unfold z; nra)).
    apply Rmult_le_reg_l with (x - y); unfold z in *; lra.
Qed.

Lemma below_tangent f x d y : concave_on in_unit f -> in_unit x -> in_unit y ->
  derivable_pt_lim f x d -> f y - f x <= d * (y - x).
Proof.
  intros C Hx Hy D%derivable_pt_lim_opp. pose proof (above_tangent _ x _ y C Hx Hy D). lra.
Qed.

Lemma slope_nonneg f f' x : rises_smoothly f f' -> in_unit x -> 0 <= f' x.
Proof.
  intros [Rises Smooth] Hx. destruct (Smooth x Hx) as [D _]. unfold in_unit in *.
  destruct (Req_dec x 0) as [->|].
  - lapply (derivative_below _ _ _ 1 0 (derivable_pt_lim_opp _ _ _ D)); [lra|].
    intros a Ha. specialize (Rises 0 (a * 1 + (1 - a) * 0)). unfold opp_fct. lra.
  - lapply (derivative_below _ _ _ 0 0 D); [nra|]. intros a Ha.
    specialize (Rises (a * 0 + (1 - a) * x) x ltac:(nra) Hx ltac:(nra)). lra.
Qed.

Lemma smooth_is_continuous f f' x :
  rises_smoothly f f' -> in_unit x -> continuity_pt f x /\ continuity_pt f' x.
Proof. intros [_ S] [D C]%S. split; auto. apply derivable_continuous_pt. now exists (f' x). Qed.

Section Game.
  Context (g : game) (Assumed : assumption_4_1 g).
  Notation n := (players g).
  Notation x0 := (initial_level g).

  Lemma some_players : 0 < INR n.
  Proof. apply lt_0_INR, Assumed. Qed.

  Lemma mean_total x : mean g x * INR n = sum n x.
  Proof.
    pose proof some_players. unfold mean. change (∑ i < n, x i) with (sum n x). field; lra.
  Qed.

  Lemma mean_in_unit x : are_levels g x -> in_unit (mean g x).
  Proof.
    intros H. pose proof some_players. pose proof (mean_total x).
    assert (0 <= sum n x) by apply sum_nonneg, H.
    assert (sum n x <= INR n * 1) by (rewrite <- sum_const; apply sum_le, H). split; nra.
  Qed.

  Lemma price_slopes m : in_unit m -> 0 <= consume_price' g m / INR n /\
    0 <= provide_price' g m / INR n.
  Proof.
    intros Hm. pose proof (Rinv_0_lt_compat _ some_players).
    split; (apply Rmult_le_pos; [eapply slope_nonneg; [apply Assumed|easy]|lra]).
  Qed.

  (** The generalised gradient is a supergradient. This is the concavity of Proposition 4.2. *)
  Lemma gradient_bounds_payoff i x eta y : (i < n)%nat -> are_levels g x -> in_unit y ->
    in_gradient g i x eta ->
    payoff g i (fun k => if k =? i then y else x k) - payoff g i x <= eta * (y - x i).
  Proof.
    intros Hi Hx Hy (Up & Down & Kink). set (z k := if k =? i then y else x k).
    assert (Hz : are_levels g z) by (intros k Hk; unfold z; indices; auto).
    pose proof some_players as Hn. pose proof (Rinv_0_lt_compat _ Hn).
    assert (Shift : mean g z - mean g x = (y - x i) / INR n).
    { unfold mean. rewrite (sum_change_one n (fun k => x k) (fun k => z k) i); auto; unfold z;
        intros;
        indices; auto. field; lra. }
    apply mean_in_unit in Hz. assert (Hm := mean_in_unit x Hx).
    destruct (price_slopes _ Hm) as [Sc Sp].
    destruct Assumed as (_ & Us & (Cc & _ & Dc) & (Cp & _ & Dp) & Order), (Us i Hi)
      as (_ & Cu & _ & Du).
    assert (U := below_tangent _ _ _ y Cu (Hx i Hi) Hy (proj1 (Du _ (Hx i Hi)))).
    assert (Pc := above_tangent _ _ _ _ Cc Hm Hz (proj1 (Dc _ Hm))).
    assert (Pp := below_tangent _ _ _ _ Cp Hm Hz (proj1 (Dp _ Hm))). specialize (Order _ Hm).
    unfold payoff, consuming, providing in *. replace (z i) with y by (unfold z; now indices).
    rewrite Shift in *.
    replace (consume_price' g _ * _) with (consume_price' g (mean g x) / INR n * (y - x i)) in Pc
      by (field; lra).
    replace (provide_price' g _ * _) with (provide_price' g (mean g x) / INR n * (y - x i)) in Pp
      by (field; lra).
    set (a := consume_price' g _ / _) in *. set (b := provide_price' g _ / _) in *. clearbody a b.
    clear - Up Down Kink U Pc Pp Order Sc Sp.
    replace y with (x0 i + (y - x0 i)) in * by ring. set (e := y - x0 i) in *. clearbody e.
    assert (Sq := Rle_0_sqr (x0 i + e - x i)).
    pose proof (Rmult_le_pos _ _ Sc Sq). pose proof (Rmult_le_pos _ _ Sp Sq). unfold Rsqr in *.
    destruct (Rlt_dec (x0 i) (x0 i + e)).
    - apply (Rmult_le_compat_l e) in Pc, Order; try lra. clear Pp.
      destruct (Rtotal_order (x i) (x0 i)) as [L|[E|L]]; destruct Rlt_dec; try lra.
      + rewrite (Down L). assert (0 <= (x0 i + e - x i) * (e * a + (x0 i - x i) * b))
          by (apply Rmult_le_pos; [lra|apply Rplus_le_le_0_compat; apply Rmult_le_pos; lra]). lra.
      + destruct (Kink E) as [K _]. apply (Rmult_le_compat_l e) in K; [|lra]. rewrite E in *. lra.
      + rewrite (Up L). lra.
    - apply (Rmult_le_compat_l (- e)) in Pp, Order; try lra. clear Pc.
      destruct (Rtotal_order (x i) (x0 i)) as [L|[E|L]]; destruct Rlt_dec; try lra.
      + rewrite (Down L). lra.
      + destruct (Kink E) as [_ K]. apply (Rmult_le_compat_l (- e)) in K; [|lra]. rewrite E in *.
        lra.
      + rewrite (Up L). assert (0 <= (x i - x0 i - e) * (- e * b + (x i - x0 i) * a))
          by (apply Rmult_le_pos; [lra|apply Rplus_le_le_0_compat; apply Rmult_le_pos; lra]). lra.
  Qed.

  (** The first-order condition of every player. *)
  Definition is_stationary (x eta : nat -> R) :=
    ∀ i < n, in_unit (x i) /\ in_gradient g i x (eta i) /\ forall y, in_unit y ->
      eta i * (y - x i) <= 0.

  Lemma stationary_is_nash x eta : is_stationary x eta -> is_nash g x.
  Proof.
    intros S. assert (Hx : are_levels g x) by (intros i Hi; now apply S). split; auto.
    intros i Hi y Hy. destruct (S i Hi) as (_ & G & Best). specialize (Best y Hy).
    pose proof (gradient_bounds_payoff i x _ y Hi Hx Hy G). lra.
  Qed.

  Lemma marginals_fall i m x y : (i < n)%nat -> in_unit m -> in_unit x -> in_unit y -> x <= y ->
    consuming g i y m <= consuming g i x m /\ providing g i y m <= providing g i x m /\
    (x <= x0 i <= y -> consuming g i y m <= providing g i x m).
  Proof.
    intros Hi Hm Hx Hy Hxy. destruct (price_slopes m Hm) as [Sc Sp].
    destruct Assumed as (_ & Us & _ & _ & Order), (Us i Hi) as (_ & Cu & _ & Du).
    specialize (Order m Hm).
    assert (utility' g i y <= utility' g i x).
    { pose proof (below_tangent _ _ _ y Cu Hx Hy (proj1 (Du _ Hx))).
      pose proof (below_tangent _ _ _ x Cu Hy Hx (proj1 (Du _ Hy))).
      destruct Hxy as [?| ->]; [apply Rmult_le_reg_l with (y - x)|]; lra. }
    unfold consuming, providing. set (a := consume_price' g m / _) in *.
    set (b := provide_price' g m / _) in *.
    clearbody a b. repeat split; nra.
  Qed.

  (** With [side] 1: x is 0, or the payoff does not fall towards it. With -1: x is 1, or the payoff
      does not rise beyond it. A maximum stands for "or", so that the condition is plainly closed.
      *)
  Definition holds_on (side : R) (i : nat) (m x : R) :=
    0 <= Rmax ((side - 1) / 2 - side * x)
              (Rmax (Rmin (x0 i - x) (side * providing g i x m))
                (Rmin (x - x0 i) (side * consuming g i x m))).

  Lemma holds_on_iff side i m x : holds_on side i m x <->
    side * x <= (side - 1) / 2 \/ x <= x0 i /\ 0 <= side * providing g i x m \/
    x0 i <= x /\ 0 <= side * consuming g i x m.
  Proof.
    assert (Max : forall a b, 0 <= Rmax a b <-> 0 <= a \/ 0 <= b) by (intros; branches; lra).
    assert (Min : forall a b, 0 <= Rmin a b <-> 0 <= a /\ 0 <= b) by (intros; branches; lra).
    unfold holds_on. rewrite !Max, !Min. lra.
  Qed.

  Lemma holds_on_closed {X} (F : filter X) side i m x lm lx :
    (i < n)%nat -> in_unit lm -> in_unit lx ->
    tends F m lm -> tends F x lx ->
      passes F (fun z => holds_on side i (m z) (x z)) (holds_on side i lm lx).
  Proof.
    intros Hi Hm Hx Lm Lx.
    destruct Assumed as (_ & Us & [_ Sc] & [_ Sp] & _), (Us i Hi) as (_ & _ & Su).
    destruct (smooth_is_continuous _ _ _ Sc Hm), (smooth_is_continuous _ _ _ Sp Hm),
             (smooth_is_continuous _ _ _ Su Hx).
    unfold holds_on, consuming, providing. closed; auto using tends_continuous.
  Qed.

  Definition is_reply (i : nat) (m x : R) := in_unit x /\ holds_on 1 i m x /\ holds_on (-1) i m x.

  Lemma reply_exists i m : (i < n)%nat -> in_unit m -> exists x, is_reply i m x.
  Proof.
    intros Hi Hm. assert (Closed : forall side, closed_in_unit (holds_on side i m)).
    { intros side F l Hl L H. apply (holds_on_closed F side i _ _ m l Hi Hm Hl (tends_const F m) L).
      apply (weaken F H); tauto. }
    apply unit_is_connected; auto; intros; rewrite !holds_on_iff; lra.
  Qed.

  Lemma reply_between i m x y z : (i < n)%nat -> in_unit m ->
    is_reply i m x -> is_reply i m y -> x <= z <= y -> is_reply i m z.
  Proof.
    intros Hi Hm (Hx & _ & X) (Hy & Y & _) Hz.
    assert (In : in_unit z) by (unfold in_unit in *; lra).
    split; auto. split; rewrite holds_on_iff in *.
    - pose proof (marginals_fall i m z y Hi Hm In Hy (proj2 Hz)). clear X. lra.
    - pose proof (marginals_fall i m x z Hi Hm Hx In (proj1 Hz)). clear Y. lra.
  Qed.

  Lemma fixed_mean_exists : exists x, ∀ i < n, is_reply i (mean g x) (x i).
  Proof.
    pose (reaches side m := exists x, (∀ i < n, is_reply i m (x i)) /\ 0 <= side * (mean g x - m)).
    assert (Some : forall m, in_unit m -> exists x, (∀ i < n, is_reply i m (x i)) /\
      in_unit (mean g x)).
    { intros m Hm. destruct (finite_choice 0 n _ (fun i Hi => reply_exists i m Hi Hm)) as [x Hx].
      exists x; split; auto. apply mean_in_unit. intros i Hi. now apply Hx. }
    assert (Closed : forall side, closed_in_unit (reaches side)).
    { intros side F l Hl L H.
      destruct (witnesses F _ (weaken F H (fun _ => @proj2 _ _))) as (F1 & I1 & H1).
      destruct (cluster_table F1 n 1 (fun z i _ => snd z i) (fun _ _ => 0) (fun _ _ => 1))
        as (x & G & I2 & Lx).
      { apply (weaken F1 H1). intros z [R _] i Hi _ _. now apply R. }
      assert (Lm : tends G (fun z => fst z) l) by (intros e He; apply I2, (I1 _ (L e He))).
      assert (Li := fun i Hi => Lx i Hi O (le_n 1)). exists (fun i => x i O). apply I2 in H1. split.
      - intros i Hi. assert (R := weaken G H1 (fun z K => proj1 K i Hi)).
        assert (In : in_unit (x i O)).
        { generalize (weaken G R (fun _ => @proj1 _ _)). refine (_ : passes G _ _). unfold in_unit.
          closed; auto. }
        split; auto. split; apply (holds_on_closed G _ i _ _ _ _ Hi Hl In Lm (Li i Hi)),
          (weaken G R);
          now intros z (_ & ? & ?).
      - generalize (weaken G H1 (fun _ => @proj2 _ _)). refine (_ : passes G _ _). unfold mean.
        closed; auto. }
    destruct (unit_is_connected (reaches 1) (reaches (-1))) as (m & Hm & (x & X & ?) & (y & Y & ?));
      auto.
    { destruct (Some 0) as (x & ? & [? ?]); [split; lra|exists x; split; auto; lra]. }
    { destruct (Some 1) as (x & ? & [? ?]); [split; lra|exists x; split; auto; lra]. }
    { intros m (x & ? & _)%Some.
      destruct (Rle_dec m (mean g x)); [left|right]; exists x; split; auto; lra. }
    assert (exists a, 0 <= a <= 1 /\ a * mean g x + (1 - a) * mean g y = m) as (a & Ha & E).
    { destruct (Req_dec (mean g x) (mean g y)); [exists 0; lra|].
      assert (E : (m - mean g y) / (mean g x - mean g y) * (mean g x - mean g y) = m - mean g y)
        by (field; lra).
      exists ((m - mean g y) / (mean g x - mean g y)). split; [nra|lra]. }
    exists (fun i => a * x i + (1 - a) * y i). intros i Hi. replace (mean g _) with m.
    - destruct (Rle_dec (x i) (y i)) as [K|K];
        [apply (reply_between i m (x i) (y i))|apply (reply_between i m (y i) (x i))];
        auto; clear - Ha K; nra.
    - rewrite <- E. unfold mean. rewrite sum_plus, !sum_scale. unfold Rdiv.
      change (∑ i < n, x i) with (sum n x). change (∑ i < n, y i) with (sum n y). ring.
  Qed.

  Lemma stationary_exists : exists x eta, is_stationary x eta.
  Proof.
    destruct fixed_mean_exists as [x X]. exists x.
    assert (Hm : in_unit (mean g x)) by (apply mean_in_unit; intros i Hi; now apply X).
    apply (finite_choice 0 n (fun i eta => _ /\ in_gradient g i x eta /\ forall y, in_unit y ->
      eta * (y - x i) <= 0)).
    intros i Hi. destruct (X i Hi) as (Hx & Low%holds_on_iff & High%holds_on_iff).
    destruct (marginals_fall i _ _ _ Hi Hm Hx Hx (Rle_refl _)) as (_ & _ & Order).
    unfold in_gradient.
    set (up := consuming _ _ _ _) in *. set (down := providing _ _ _ _) in *. clearbody up down.
    assert (exists eta, (x0 i < x i -> eta = up) /\ (x i < x0 i -> eta = down) /\
              (x i = x0 i -> up <= eta <= down) /\ (x i <= 0 \/ 0 <= eta) /\ (1 <= x i \/ eta <= 0))
      as (eta & ? & ? & ? & A & B).
    { destruct (Rtotal_order (x i) (x0 i)) as [?|[?|?]];
        [exists down|exists (Rmax up (Rmin 0 down)); branches|exists up]; repeat split; lra. }
    exists eta. do 2 (split; auto). clear - A B Hx. unfold in_unit in *. intros y Hy.
    destruct A, B; nra.
  Qed.

  Lemma nash_exists : exists x, is_nash g x.
  Proof. destruct stationary_exists as (x & eta & S%stationary_is_nash). eauto. Qed.
End Game.
