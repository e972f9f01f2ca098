(** Which verdicts survive when a chronicle grows. The safety theorems are cases of [stable]. *)
From Coterie Require Export Totality.

(** [S] has every precursor of [e] that [G] has. *)
Definition covers (S G : chronicle) (e : event) := forall x, In x G -> x ≺ e -> In x S.
Definition prefix (S G : chronicle) := incl S G /\ forall e, In e S -> covers S G e.

Lemma presenting_prefix S G e g t :
  incl S G -> covers S G e -> (presenting S e g t <-> presenting G e g t).
Proof. unfold presenting. intuition. Qed.

Lemma aimed_prefix S G r g : incl S G -> covers S G r -> (aimed_at S r g <-> aimed_at G r g).
Proof.
  intros I C. unfold aimed_at, withdraws. now setoid_rewrite (presenting_prefix S G r _ _ I C).
Qed.

(** Only such a [CanRead] grant can be shared, or cut with. *)
Definition presents_a_persons_read (G : chronicle) (e : event) :=
  exists g t, presenting G e g t /\ cap t = CanRead /\ person t <> None.

Section Stability.
Context {the_group : group}.

Lemma valid_prefix S G : valid S -> valid G -> incl S G -> prefix S G.
Proof.
  intros HS HG I. split; [easy|]. intros e Ie x Ix P.
  destruct (downward_closed S HS e _ Ie P) as (p & Ip & E & _).
  rewrite (unique_ids G HG x p); auto.
Qed.

Lemma pre_prefix G e : valid G -> In e G -> prefix (pre G e) G /\ covers (pre G e) G e.
Proof.
  intros H I. repeat split; [apply pre_incl| |]; unfold covers; setoid_rewrite in_pre; [|auto].
  intros y [? ?] x ? ?. split; [|apply (precedes_trans G x y e)]; easy.
Qed.

Lemma well_formed_prefix S G e g :
  incl S G -> covers S G e -> (well_formed S e g <-> well_formed G e g).
Proof.
  intros I C. unfold well_formed, permits. setoid_rewrite (presenting_prefix S G e _ _ I C).
  split; intros (? & t & ? & ? & P); (split; [easy|]); exists t; do 2 (split; [easy|]);
    destruct (op e); auto; destruct P as [|(x & t' & ? & ? & ? & ?)]; eauto 12.
Qed.

(** [Safe] events keep their verdicts if their premises are safe too, and no authorized event
    aimed at the grants that they present is new. *)
Lemma stable S G (Safe : event -> Prop) :
  sane G -> prefix S G ->
  (forall e g, Safe e -> well_formed G e g ->
     Safe g /\ (~ leave e -> forall r, In r G -> aimed_at G r g ->
                (In r S -> Safe r) /\ (authorizes G r -> In r S))) ->
  forall e, Safe e -> covers S G e -> (authorizes S e <-> authorizes G e).
Proof.
  intros H [I C] Closed. pose proof (sane_incl S G H I) as HS.
  apply (premises_ind G (fun e => Safe e -> covers S G e -> (authorizes S e <-> authorizes G e)) H).
  intros e IH Se Ce. rewrite (authorizes_unfold S), (authorizes_unfold G) by easy. unfold rule.
  destruct (setup_dec e) as [|N]; [tauto|]. apply or_iff_compat_l.
  setoid_rewrite (well_formed_prefix S G e _ I Ce).
  split; intros (g & W & A & R); exists g;
    destruct (IH g N W) as [IHg IHr], (Closed e g Se W) as [Sg Sr];
    assert (Ig : In g S) by (apply Ce; eauto using presented_in, presented_before);
    (split; [easy|]; split; [now apply IHg; auto|]);
    (destruct (leave_dec e) as [|L]; [auto|]; destruct R as [|R]; [easy|]);
    right; intros (r & Ir & O & Ar & Re); apply R; exists r.
  - destruct (Sr L r Ir O). rewrite IHr, (aimed_prefix S G); auto 6.
  - apply (aimed_prefix S G) in O; auto. destruct (Sr L r (I r Ir) O). rewrite <- IHr; auto 6.
Qed.

(** A change spreads from the grants that new events are aimed at to those that they are over. *)
Lemma stable_outside S G (Hit : event -> Prop) e :
  sane G -> prefix S G -> covers S G e ->
  (forall a b, Hit a -> over a b -> Hit b) ->
  (forall r g, In r G -> In g G -> aimed_at G r g -> authorizes G r -> In r S \/ Hit g) ->
  (forall g, well_formed G e g -> ~ Hit g) ->
  (authorizes S e <-> authorizes G e).
Proof.
  intros H P C Spreads New Safe.
  apply (stable S G (fun e => forall g, well_formed G e g -> ~ Hit g)); auto.
  clear e C Safe. intros e g Safe W. specialize (Safe g W). pose proof (presented_in _ _ _ W) as Ig.
  split; [intros g' W' ?; eauto using issuer_is_over|]. intros _ r Ir A. split.
  - intros _ g' W' ?. destruct (revoker_is_over G r g g' H Ig A W') as [(_ & -> & _)|[]]; eauto.
  - intros Ar. now destruct (New r g).
Qed.

Lemma stable_without_revocations S G e :
  sane G -> prefix S G -> covers S G e ->
  (forall r, In r G -> revokes_or_withdraws r -> authorizes G r -> In r S) ->
  (authorizes S e <-> authorizes G e).
Proof. intros H P C N. apply (stable_outside S G (fun _ => False)); eauto using aimed_revokes. Qed.

Lemma aimer_presents G r g :
  valid G -> In r G -> aimed_at G r g -> authorizes G r ->
  exists p, well_formed G r p /\ authorizes G p.
Proof.
  intros H I A%aimed_revokes [S|]%authorized_presents; [|easy|now apply valid_sane].
  now apply (setup_revokes_nothing G H) in A.
Qed.

Lemma leave_follows_its_grant S G e :
  sane G -> prefix S G -> covers S G e -> leave e ->
  (forall g, well_formed G e g -> (authorizes S g <-> authorizes G g)) ->
  (authorizes S e <-> authorizes G e).
Proof.
  intros H [I _] C L Same. rewrite !authorizes_unfold by eauto using sane_incl.
  apply or_iff_compat_l. setoid_rewrite (well_formed_prefix S G e _ I C).
  split; intros (g & W & A%(Same g W) & _); eauto.
Qed.

(** Little rests on a [CanRead] grant, so leaves disturb little. *)
Lemma stable_with_leaves S G e :
  valid G -> prefix S G -> covers S G e -> op e <> Personal -> ~ presents_a_persons_read G e ->
  (forall r g, In r G -> In g G -> aimed_at G r g -> authorizes G r -> In r S \/ leave r) ->
  (authorizes S e <-> authorizes G e).
Proof.
  intros Va P C D Unnamed N. pose proof (valid_sane G Va) as H.
  assert (Other : forall x, covers S G x -> (forall g, well_formed G x g -> cap_of g <> CanRead) ->
    (authorizes S x <-> authorizes G x)).
  { intros x Cx. apply (stable_outside S G (fun g => cap_of g = CanRead)); auto.
    - unfold over, below, cap_of. intuition congruence.
    - intros r g Ir Ig A Ar. destruct (N r g) as [|L]; auto.
      destruct (aimer_presents G r g Va Ir A Ar) as (p & W & _).
      destruct (revoker_is_over G r g p H Ig A W); tauto. }
  assert (Named : forall g t, well_formed G e g -> cap_of g = CanRead -> ~ below t (terms_of g)).
  { intros g t [Pr _]%presented_terms R [B _]. apply Unnamed. now exists g, (terms_of g). }
  destruct (leave_dec e) as [L|L].
  - apply leave_follows_its_grant; auto. intros g W. pose proof (presented_terms _ _ _ W) as [Pr _].
    apply Other; [apply P, C; apply Pr|]. intros g' W' R.
    destruct (issuer_is_over _ _ _ _ W W') as [[]|(? & ? & ? & _)]; [easy|].
    apply Unnamed. exists g, (terms_of g). split; [easy|]. unfold cap_of in R. split; congruence.
  - apply Other; [easy|]. intros g W R. specialize (fun t => Named g t W R).
    apply presented_terms in W as [_ Pe]. unfold permits, leave, cap_of in *. rewrite R in Pe.
    destruct (op e); try easy; [now destruct Pe as [_ [[]|[[]|[_ ?%Named]]]]|].
    destruct Pe as [[]|(_ & ? & _ & _ & _ & _ & [[]|[_ ?%Named]])]; [eauto|easy..].
Qed.

(** Adding [n] to [G]. Nothing is asked of its author, its parents or its grant. *)
Definition extends (G : chronicle) (n : event) := valid G /\ valid (n :: G) /\ ~ In n G.

Lemma extends_prefix G n : extends G n -> sane (n :: G) /\ prefix G (n :: G) /\ covers G (n :: G) n.
Proof.
  intros (H & H' & _). split; [now apply valid_sane|]. split.
  - apply valid_prefix; auto using incl_tl, incl_refl.
  - intros x [<-|] P; [|easy]. now apply (acyclic _ H') in P; [|left].
Qed.

Lemma extends_fresh G n x : extends G n -> In x G -> id x <> id n /\ ~ n ≺ x.
Proof.
  intros E I. pose proof (extends_prefix G n E) as (_ & [_ C] & _). destruct E as (_ & H & N).
  split.
  - intros E%(unique_ids _ H); cbn; auto. congruence.
  - intros P. apply N, (C x I); cbn; auto.
Qed.

Lemma extends_not_setup G n : extends G n -> ~ setup n.
Proof.
  intros E (x & I & ?)%(setup_in G); [|apply E]. now destruct (extends_fresh G n x E I).
Qed.

Lemma new_aimer_presents G n g :
  extends G n -> aimed_at (n :: G) n g -> authorizes (n :: G) n ->
  exists p, well_formed (n :: G) n p.
Proof.
  intros E A Ar. destruct (aimer_presents (n :: G) n g) as (p & ? & _); cbn; eauto. apply E.
Qed.

(** The grants whose uses [n] can disturb. *)
Definition within_reach (G : chronicle) (n g : event) :=
  exists gn, well_formed G n gn /\ (over gn g \/ leave n /\ g = gn).

Lemma stable_out_of_reach G n e :
  extends G n -> covers G (n :: G) e ->
  (forall g, well_formed (n :: G) e g -> ~ within_reach (n :: G) n g) ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros E C. destruct (extends_prefix G n E) as (H & P & _). apply stable_outside; auto.
  - intros a b (gn & W & [|[_ ->]]) ?; exists gn; eauto using over_trans.
  - intros r g [<-|] Ig A Ar; [right|auto]. destruct (new_aimer_presents G n g E A Ar) as [gn W].
    exists gn. destruct (revoker_is_over _ n g gn H Ig A W); intuition.
Qed.

(** An event has no say in its own verdict. *)
Lemma own_verdict G n : extends G n -> (authorizes G n <-> authorizes (n :: G) n).
Proof.
  intros E. destruct (extends_prefix G n E) as (H & P & C). destruct (leave_dec n) as [L|L].
  - apply leave_follows_its_grant; auto. intros g W. apply stable_out_of_reach; [easy|..].
    { apply P, C; eauto using presented_in, presented_before. }
    intros g' Ov%(issuer_is_over _ _ _ _ W) (gn & <-%(presented_unique _ _ _ _ H W) & R).
    apply (over_irrefl g). destruct R as [|[_ ->]]; eauto using over_trans.
  - apply stable_out_of_reach; auto.
    now intros g W (gn & <-%(presented_unique _ _ _ _ H W) & [?%over_irrefl|[]]).
Qed.

End Stability.
