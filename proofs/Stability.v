(** Which verdicts survive when a chronicle grows. The safety theorems are cases of [stable]. *)
From Coterie Require Export Totality.

(** [S] has every precursor of [e] that [G] has. *)
Definition covers (S G : chronicle) (e : event) := forall x, In x G -> x ≺ e -> In x S.
Definition prefix (S G : chronicle) := incl S G /\ forall e, In e S -> covers S G e.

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
  intros I C. unfold well_formed, permits.
  split; intros (? & ? & ? & ? & t & ? & ? & P); repeat split; auto; exists t; repeat split; auto;
    destruct (op e); auto; destruct P as [|(? & x & t' & ? & ? & ? & ?)]; eauto 12.
Qed.

(** [Safe] events keep their verdicts if their premises are safe too, and no authorized
    revocation of the grants that they present is new. *)
Lemma stable S G (Safe : event -> Prop) :
  sane G -> prefix S G ->
  (forall e g, Safe e -> well_formed G e g ->
     Safe g /\ (~ leave e -> forall r, In r G -> op r = Revoke (id g) ->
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
    assert (Ig : In g S) by (apply Ce; apply W);
    (split; [easy|]; split; [now apply IHg; auto|]);
    (destruct (leave_dec e) as [|L]; [auto|]; destruct R as [|R]; [easy|]);
    right; intros (r & Ir & O & Ar & Re); apply R; exists r.
  - destruct (Sr L r Ir O). rewrite IHr; auto 6.
  - destruct (Sr L r (I r Ir) O). rewrite <- IHr; auto 6.
Qed.

Lemma stable_without_revocations S G e :
  sane G -> prefix S G -> covers S G e ->
  (forall r i, In r G -> op r = Revoke i -> authorizes G r -> In r S) ->
  (authorizes S e <-> authorizes G e).
Proof. intros H P C N. apply (stable S G (fun _ => True)); intuition eauto. Qed.

(** Only a [Personal] event rests on a [CanRead] grant, so leaves disturb nothing else. *)
Lemma stable_with_leaves S G e :
  valid G -> prefix S G -> covers S G e -> op e <> Personal ->
  (forall r i, In r G -> op r = Revoke i -> authorizes G r -> In r S \/ leave r) ->
  (authorizes S e <-> authorizes G e).
Proof.
  intros Va P C D N. pose proof (valid_sane G Va) as H.
  apply (stable S G (fun e => op e <> Personal)); auto. clear e C D. intros e g D W.
  pose proof W as (_ & Ig & _ & _ & t & Og & _ & Pe). split; [congruence|].
  intros L r Ir O. split; [congruence|]. intros A. destruct (N r _ Ir O A) as [|Lr]; [easy|].
  exfalso. apply authorized_presents in A as [Se|(g' & W' & _)]; [| |easy].
  - exact (setup_revokes_nothing G Va r _ Ir Se O).
  - destruct (revoker_is_senior G r g g' H Ig O W') as [(_ & _ & t' & ? & Cr)|]; [|tauto].
    assert (t' = t) by congruence. subst. unfold permits, leave in *. rewrite Cr in Pe.
    destruct (op e); intuition (try congruence; eauto).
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

(** A new event that is no leave disturbs only events that present a more junior grant. *)
Lemma stable_when_senior G n e :
  extends G n -> ~ leave n -> covers G (n :: G) e ->
  (forall g gn, well_formed (n :: G) e g -> well_formed (n :: G) n gn -> rank_of g <= rank_of gn) ->
  (authorizes G e <-> authorizes (n :: G) e).
Proof.
  intros E L C Sen. destruct (extends_prefix G n E) as (H & P & _).
  apply (stable G (n :: G) (fun e => forall g gn,
    well_formed (n :: G) e g -> well_formed (n :: G) n gn -> rank_of g <= rank_of gn)); auto.
  clear e C Sen. intros e g Sen W. pose proof (presented_in _ _ _ W) as Ig. split.
  - intros g' gn W' Wn. pose proof (granter_is_senior _ _ _ _ W W'). specialize (Sen g gn W Wn).
    lia.
  - intros _ r Ir O. split.
    + intros _ g' gn W' Wn. specialize (Sen g gn W Wn).
      destruct (revoker_is_senior _ r g g' H Ig O W') as [(_ & -> & _)|(_ & ? & _)]; lia.
    + destruct Ir as [<-|]; [|easy].
      intros [S%(extends_not_setup G n E)|(gn & Wn & _)]%authorized_presents; [easy| |easy].
      specialize (Sen g gn W Wn).
      destruct (revoker_is_senior _ n g gn H Ig O Wn) as [|(_ & ? & _)]; [tauto|lia].
Qed.

(** An event has no say in its own verdict. *)
Lemma own_verdict G n : extends G n -> (authorizes G n <-> authorizes (n :: G) n).
Proof.
  intros E. destruct (extends_prefix G n E) as (H & P & C). destruct (leave_dec n) as [L|L].
  - apply stable_with_leaves; auto; [apply E|destruct L as (? & _ & ?); congruence|].
    intros r i [<-|]; auto.
  - apply stable_when_senior; auto. intros g gn W Wn.
    rewrite (presented_unique _ _ _ _ H W Wn). lia.
Qed.

End Stability.
