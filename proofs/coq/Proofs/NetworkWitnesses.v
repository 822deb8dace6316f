(** The two counterexamples on network W. *)

From Flexcert Require Export Proofs.NetworkW.

Lemma jam_demand_0 u t : demand jam u 0%nat t = row 2 0 8 t.
Proof. unfold demand; cbn. ring. Qed.
Lemma jam_demand_1 u t : demand jam u 1%nat t = u 0%nat t + u 1%nat t.
Proof. unfold demand; destruct t as [|[|]]; cbn; ring. Qed.

Lemma jam_ordinary u : is_feasible jam u -> is_ordinary (demand jam u).
Proof.
  intros F t Ht. rewrite jam_demand_0, jam_demand_1. unfold ordinary.
  assert (A := proj2 (F 0%nat ltac:(simpl; lia)) t Ht).
  destruct (F 1%nat ltac:(simpl; lia)) as [Energy B].
  generalize (B t Ht) (B 0%nat ltac:(simpl; lia)) (B 2%nat ltac:(simpl; lia)). clear B.
  each t; cbn in *; lra.
Qed.

(** The schedule after the first load's turn. *)
Definition jam_between (e : R) : schedule :=
  two (row (1 - e) (1 + e) (1/2)) (row 0 (1 - e) (3/2 + e)).

Lemma jam_feasible e : 0 <= e <= 1/2 ->
  is_feasible jam (jam_at e) /\ is_feasible jam (jam_between e).
Proof. split; feasible. Qed.

Lemma halves k : 0 < (1/2) ^ k / 2 <= 1/2.
Proof. induction k; simpl; lra. Qed.

Lemma same_trans c u v w : same c u v -> (same c u w <-> same c v w).
Proof. intros E; split; intros H j Hj t Ht; rewrite <- H, E; auto. Qed.

Section Network.
  Context (phi : market) (W : is_network_w phi).

  (** A turn with one best pair and one levelling amount has one result. *)
  Lemma forced_turn u j to away x :
    let D := demand jam u in let score := gamma jam (lower_w D) (upper_w D) u j in
    is_ordinary D -> can_use jam j to -> can_use jam j away ->
    (forall a b, can_use jam j a -> can_use jam j b ->
       a = to /\ b = away \/ score a b < score to away) ->
    (forall y, levels_prices phi D 1 to away y <-> y = x) ->
    forall v, network_successors jam phi u j v <->
              same jam (swap u j to away (Rmin x (largest_swap jam u j to away))) v.
  Proof.
    intros D score O Ut Ua Best Level v. split.
    - intros (lo & up & a & b & y & Prices & (A & B & Max) & L & E).
      assert (S : forall a b, can_use jam j a -> can_use jam j b ->
                    gamma jam lo up u j a b = score a b).
      { intros a' b' [Ha _] [Hb _]. unfold score, gamma.
        now rewrite (proj1 (w_prices_unique phi W D lo up b' O Prices Hb)),
                    (proj2 (w_prices_unique phi W D lo up a' O Prices Ha)). }
      specialize (Max to away Ut Ua). rewrite !S in Max by auto.
      destruct (Best a b A B) as [[-> ->]|]; [|lra]. now apply Level in L as ->.
    - intros E. exists (lower_w D), (upper_w D), to, away, x. split; [now apply w_prices|].
      split; [|split; auto; now apply Level]. do 2 (split; auto). intros a b A B. fold score.
      destruct (Best a b A B) as [[-> ->]|]; lra.
  Qed.

  Ltac figures E := unfold gamma, gap_w, lower_w, upper_w, ordinary, swap, largest_swap;
    rewrite ?jam_demand_0, ?jam_demand_1, <- ?E by (simpl; lia); cbn; unfold lower_at, upper_at.

  Lemma first_turn e u v : 0 < e <= 1/2 -> same jam (jam_at e) u ->
    network_successors jam phi u 0 v <-> same jam (jam_between e) v.
  Proof.
    intros He E. assert (O : is_ordinary (demand jam u)).
    { apply jam_ordinary, (same_feasible _ _ _ E), jam_feasible; lra. }
    rewrite (forced_turn u 0 0 1 e); auto; try (split; simpl; auto; fail).
    - apply same_trans. intros j Hj t Ht. each j; each t; figures E; branches; lra.
    - intros a b A B. each a; each b; auto; right; figures E; branches; try lra; nra.
    - apply w_levels; auto; try lra; intros; figures E; try lra.
      do 2 destruct Rlt_dec; do 2 destruct Rle_dec; try lra; branches; lra.
  Qed.

  Lemma second_turn e u v : 0 < e <= 1/2 -> same jam (jam_between e) u ->
    network_successors jam phi u 1 v <-> same jam (jam_at (e / 2)) v.
  Proof.
    intros He E. assert (O : is_ordinary (demand jam u)).
    { apply jam_ordinary, (same_feasible _ _ _ E), jam_feasible; lra. }
    rewrite (forced_turn u 1 1 2 (e / 2)); auto; try (split; simpl; auto; fail).
    - apply same_trans. intros j Hj t Ht. each j; each t; figures E; branches; lra.
    - intros a b A B. assert (0 < e * ((1 + e) * (3/2 + e))) by (apply Rmult_lt_0_compat; nra).
      each a; each b; auto; right; figures E; branches; try lra; nra.
    - apply w_levels; auto; try lra; intros; figures E; try lra.
      do 2 destruct Rlt_dec; do 2 destruct Rle_dec; try lra; branches; lra.
  Qed.

  Lemma jam_round k u v : same jam (jam_run k) u ->
    turns jam (network_successors jam phi) 2 u v <-> same jam (jam_run (S k)) v.
  Proof.
    unfold jam_run. replace ((1/2) ^ S k / 2) with ((1/2) ^ k / 2 / 2) by (simpl; lra).
    pose proof (halves k) as He. set (e := (1/2) ^ k / 2) in *. intros E; split.
    - intros (w & (u' & E' & First) & Second).
      apply (second_turn e w); auto. apply (first_turn e u'); auto.
      now apply (same_trans _ _ _ _ E).
    - intros H. exists (jam_between e). split; [exists u; split; [easy|]|].
      + now apply (first_turn e).
      + now apply (second_turn e).
  Qed.

  Lemma jam_is_run : is_run jam (network_successors jam phi) jam_run.
  Proof.
    split; [apply jam_feasible; simpl; lra|]. intros k. now apply (jam_round k).
  Qed.

  Lemma jam_is_only_run run : is_run jam (network_successors jam phi) run ->
    same jam (jam_run 0) (run O) -> forall k, same jam (jam_run k) (run k).
  Proof. intros [_ Run] Start. induction k; auto. apply (jam_round k (run k)); auto. Qed.

  Lemma jam_has_prices u : is_feasible jam u ->
    exists lower upper, double_prices 3 phi (demand jam u) 1 lower upper.
  Proof. intros F. do 2 eexists. now apply w_prices, jam_ordinary. Qed.

  Lemma jam_has_equilibrium : is_variational_wardrop jam phi jam_cleared.
  Proof.
    assert (F : is_feasible jam jam_cleared) by feasible.
    apply (variational_gamma jam phi _ (fun _ => lower_w (demand jam jam_cleared))
                                       (fun _ => upper_w (demand jam jam_cleared))); auto;
      [simpl; lra|now apply w_convex|intros; now apply w_prices, jam_ordinary|].
    intros j Hj to away Ut Ua. unfold gamma, lower_w, upper_w, lower_at, upper_at, demand.
    each j; each to; each away; cbn; branches; lra.
  Qed.

  Lemma jam_is_far k u : is_variational_wardrop jam phi u -> ~ within jam (1/4) (jam_run k) u.
  Proof.
    intros Eq Near. assert (F := proj1 Eq). pose proof (halves k) as He.
    unfold jam_run in Near. set (e := (1/2) ^ k / 2) in *.
    assert (B : ∀ j < 2, ∀ t < 3, - (1/4) < jam_at e j t - u j t < 1/4).
    { intros j Hj t Ht. destruct (Rabs_def2 _ _ (Near j Hj t Ht)). lra. }
    assert (A0 := B 0%nat ltac:(lia) 0%nat ltac:(lia)).
    assert (A1 := B 0%nat ltac:(lia) 1%nat ltac:(lia)).
    assert (A2 := B 0%nat ltac:(lia) 2%nat ltac:(lia)).
    assert (B0 := B 1%nat ltac:(lia) 0%nat ltac:(lia)).
    assert (B1 := B 1%nat ltac:(lia) 1%nat ltac:(lia)).
    assert (B2 := B 1%nat ltac:(lia) 2%nat ltac:(lia)). cbn in A0, A1, A2, B0, B1, B2.
    assert (O : is_ordinary (demand jam u)) by now apply jam_ordinary.
    assert (G : no_swap_pays jam (lower_w (demand jam u)) (upper_w (demand jam u)) 0 (u 0%nat)).
    { apply gamma_sign; [apply F; simpl; lia|].
      apply (variational_gamma jam phi u (fun _ => lower_w (demand jam u))
                                         (fun _ => upper_w (demand jam u))); auto;
        [simpl; lra|now apply w_convex|intros; now apply w_prices|simpl; lia]. }
    specialize (G 0%nat 2%nat ltac:(split; simpl; auto) ltac:(split; simpl; auto)). revert G.
    unfold lower_w, upper_w. rewrite !jam_demand_0, !jam_demand_1. unfold lower_at, upper_at. cbn.
    branches; lra.
  Qed.

  Lemma jam_does_not_converge : ~ tends_to jam (is_variational_wardrop jam phi) jam_run.
  Proof.
    intros H. destruct (H (1/4)) as [K HK]; [lra|]. destruct (HK K (le_n K)) as (u & Eq & Near).
    now apply (jam_is_far K u).
  Qed.

  Lemma relay_ordinary :
    is_ordinary (demand relay relay_early) /\ is_ordinary (demand relay relay_late).
  Proof. split; intros t Ht; unfold ordinary, demand; each t; cbn; lra. Qed.

  Lemma relay_feasible : is_feasible relay relay_early /\ is_feasible relay relay_late.
  Proof. split; feasible. Qed.

  Lemma relay_is_not_optimal :
    is_variational_wardrop relay phi relay_early /\ is_feasible relay relay_late /\
    servable phi (demand relay relay_late) /\
    supply_cost phi (demand relay relay_early) = 47 /\
    supply_cost phi (demand relay relay_late) = 42.
  Proof.
    destruct relay_ordinary as [O O'], relay_feasible as [F F'].
    destruct (w_cost phi W _ O) as [_ ->], (w_cost phi W _ O') as [S ->].
    split; [|do 2 (split; auto); unfold period_cost, demand; cbn; split; branches; lra].
    apply (variational_gamma relay phi _ (fun _ => lower_w (demand relay relay_early))
                                         (fun _ => upper_w (demand relay relay_early))); auto;
      [simpl; lra|now apply w_convex|intros; now apply w_prices|].
    intros j Hj to away Ut Ua. unfold gamma, lower_w, upper_w, lower_at, upper_at, demand.
    each j; each to; each away; cbn; branches; lra.
  Qed.
End Network.
