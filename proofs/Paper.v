(** The paper's own equation, and its three algorithms as setups under our rules. *)
From Coterie Require Export Compatibility.

(** The paper's [e.voc ∈ V_cap]. *)
Definition needs (v : invocation) : option capability :=
  match v with
  | Create => None
  | Grant _ | Invite | Changeover => Some CanGrant
  | Revoke _ | Withdraw _ _ => Some CanRevoke
  | Assign => Some CanAssign
  | Personal => Some CanRead
  | Write => Some CanWrite
  | Comment => Some CanComment
  end.

Section Paper.
Context {the_group : group}.

(** [authorizes] of Spec. 2, clause for clause.
    It is version 1's rule without ranks, leaves or [CanJoin]. *)
Definition paper_rule (G : chronicle) (V : event -> Prop) (e : event) :=
  id e = id creation
  \/ e ≺ creation
  \/ (exists gr t, In gr G /\ gr ≺ e /\ op gr = Grant t /\ V gr /\ presents e = Some (id gr)
        /\ holder t = Device (author e) /\ needs (op e) = Some (cap t)
        /\ ~ exists rv, In rv G /\ op rv = Revoke (id gr) /\ V rv /\ (rv ≺ e \/ concurrent rv e))
     /\ forall i, op e = Revoke i -> exists gr t, In gr G /\ id gr = i /\ gr ≺ e /\ op gr = Grant t.

Definition paper_consistent (G : chronicle) (V : event -> Prop) :=
  forall e, In e G -> (V e <-> paper_rule G V e).

(** [valid] of Spec. 1 also asks that nothing be concurrent with the creation. Our rules refuse
    such an event instead. *)
Definition paper_valid (G : chronicle) :=
  valid G /\ forall e, In e G -> setup e \/ creation ≺ e.

Definition no_leave_or_join (G : chronicle) :=
  forall e, In e G ->
  ~ leave e /\ forall t, op e = Grant t -> holder t <> Anyone /\ cap t <> CanJoin.

Definition obeys_ranks (G : chronicle) :=
  forall e g, In e G -> In g G -> presents e = Some (id g) ->
  match op e with
  | Grant t => rank_of g < rank t
  | Revoke i => forall x, In x G -> id x = i -> rank_of g < rank_of x
  | Changeover => rank_of g = 0
  | _ => True
  end.

Lemma rule_is_paper_rule G V e :
  paper_valid G -> Version1.history G -> no_leave_or_join G -> obeys_ranks G -> In e G ->
  (rule G V e <-> paper_rule G V e).
Proof.
  intros [_ After] Old Plain Ranks I. rewrite same_rule by eauto using version_1_event.
  specialize (Old e I). unfold Version1.rule, paper_rule. rewrite <- or_assoc.
  destruct (After e I) as [S|C]; [unfold setup in *; tauto|]. apply or_iff_compat_l.
  destruct (Plain e I) as [L Issued]. split.
  - intros (g & (_ & Ig & Pr & P & t & O & Ho & Pe) & Vg & [|R]); [easy|].
    destruct (proj2 (Plain g Ig) t O). unfold holds, Version1.permits, leave in *. split.
    + exists g, t. repeat split; auto; [tauto|].
      destruct (op e); cbn; intuition (try congruence; exfalso; eauto).
    + intros i Oe. rewrite Oe in Pe.
      destruct Pe as [[_ ?]|(_ & x & t' & ? & ? & ? & ? & _)]; [exfalso|]; eauto 8.
  - intros [(g & t & Ig & P & O & Vg & Pr & Ho & Needs & R) Target]. exists g.
    repeat split; auto. exists t. repeat split; [easy|now left|].
    specialize (Ranks e g I Ig Pr). unfold Version1.permits, rank_of, terms_of in *.
    rewrite O in Ranks. destruct (op e) as [|t'|i| | | | | | |]; try easy;
      injection Needs as <-; auto.
    + destruct (Issued t' eq_refl). tauto.
    + destruct (Target i eq_refl) as (x & t' & Ix & E & ? & Ox). specialize (Ranks x Ix E).
      rewrite Ox in Ranks. eauto 9.
Qed.

(** Our verdicts satisfy the paper's equation, and no others do. *)
Theorem agrees_with_the_paper G :
  paper_valid G -> Version1.history G -> no_leave_or_join G -> obeys_ranks G ->
  paper_consistent G (authorizes G)
  /\ forall V, paper_consistent G V -> forall e, In e G -> (V e <-> authorizes G e).
Proof.
  intros H Old P R. destruct (totality G (proj1 H)) as (C & U & _). split.
  - intros e I. rewrite <- rule_is_paper_rule by easy. now apply C.
  - intros V CV. apply U. intros e I. rewrite rule_is_paper_rule by easy. now apply CV.
Qed.

(** * The three algorithms

    Every theorem of Safety.v holds of them, since each only restricts what setup grants. The
    corollaries add what is particular to each. *)

Definition setup_grants (G : chronicle) (P : terms -> Prop) :=
  forall g t, In g G -> setup g -> op g = Grant t -> P t.

(** A grant that names a person can be shared, whatever its capability. *)
Definition cannot_grant (t : terms) := cap t <> CanGrant /\ cap t <> CanJoin /\ person t = None.

Lemma no_later_grants G :
  sane G -> setup_grants G cannot_grant ->
  forall g t, op g = Grant t -> authorizes G g -> setup g.
Proof.
  intros H Setup g. pattern g. apply (premises_ind G); [easy|]. clear g. intros g IH t O A.
  destruct (setup_dec g) as [|N]; [easy|].
  apply authorized_presents in A as [|(g' & W & A')]; auto. destruct (IH g' N W) as [IHg _].
  destruct (presented_terms _ _ _ W) as [(I' & _ & _ & O') _].
  destruct (Setup g' _ I' (IHg _ O' A') O') as (? & ? & ?).
  now destruct (issuer_cases G g g' t O W) as [[_ [|[]]]|[]].
Qed.

Lemma revocation_presents G r x :
  valid G -> effective G r -> In x G -> aimed_at G r x ->
  exists g t, well_formed G r g /\ authorizes G g /\ op g = Grant t /\
    (leave r \/ cap t = CanRevoke /\ rank t < 255 \/ person t <> None).
Proof.
  intros Va [Ir Ar] Ix A. pose proof (valid_sane G Va) as H.
  destruct (aimer_presents G r x Va Ir A Ar) as (g & W & Ag). exists g, (terms_of g).
  do 2 (split; [easy|]). split; [apply (presented_terms _ _ _ W)|].
  destruct (revoker_cases G r x g H Ix A W) as [[]|[[]|[_ []]]]; auto.
  apply H in Ix as []. right. left. split; [easy|]. unfold rank_of in *. lia.
Qed.

(** 1. Allow on creation: only names are ever assigned, the capabilities are those of setup, and
    discursive authorization is precursive authorization. *)
Corollary allow_on_creation G :
  valid G -> setup_grants G (fun t => cap t = CanAssign /\ person t = None) ->
  (forall e, effective G e -> setup e \/ op e = Assign)
  /\ (forall g, caps G g <-> In g G /\ setup g /\ exists t, op g = Grant t)
  /\ forall e, In e G -> (precursive G e <-> authorizes G e).
Proof.
  intros Va Setup. pose proof (valid_sane G Va) as H.
  assert (NoGrant : setup_grants G cannot_grant).
  { intros g t I S O. unfold cannot_grant. now destruct (Setup g t I S O) as [-> ?]. }
  assert (Only : forall e, effective G e -> setup e \/ op e = Assign).
  { intros e [_ [|(g & (_ & t & (I & _ & _ & O) & _ & P) & A)]%authorized_presents]; auto. right.
    destruct (Setup g t) as [C N]; eauto using no_later_grants.
    unfold permits, below in P. rewrite C in P. destruct (op e); try (intuition congruence).
    destruct P as [[]|(? & ? & ?)]; intuition congruence. }
  assert (NoRevoke : forall r, effective G r -> ~ revokes_or_withdraws r).
  { intros r E. destruct (Only r E) as [|O]; [apply (setup_revokes_nothing G Va); [apply E|easy]|].
    unfold revokes_or_withdraws. now rewrite O. }
  split; [easy|]. split.
  - intros g. split.
    + intros ([I A] & [t O] & _). eauto using no_later_grants.
    + intros (I & S & O). repeat split; auto using setup_authorized. intros (r & E & A).
      now apply aimed_revokes, NoRevoke in A.
  - intros e I. destruct (pre_prefix G e Va I). apply stable_without_revocations; auto.
    intros r Ir O A. now apply NoRevoke in O.
Qed.

(** The same with members and documents: whatever else setup grants, if it is not the right to
    grant or revoke, then nobody is added and the only revocations are leaves. *)
Corollary fixed_policy G :
  valid G -> setup_grants G (fun t => cannot_grant t /\ cap t <> CanRevoke) ->
  (forall g t, effective G g -> op g = Grant t -> setup g)
  /\ forall r g, effective G r -> In g G -> aimed_at G r g -> leave r.
Proof.
  intros Va Setup. pose proof (valid_sane G Va) as H.
  assert (NoGrant : setup_grants G cannot_grant) by (intros x tx ? ? ?; now apply (Setup x)).
  split; [intros g t [] ?; eauto using no_later_grants|]. intros r x E Ix A.
  destruct (revocation_presents G r x Va E Ix A) as (g & t & W%presented_in & Ag & Og & Kind).
  destruct (Setup g t) as [(_ & _ & ?) ?]; eauto using no_later_grants. tauto.
Qed.

(** 2. Deny on creation, grant later. The founder grants at rank 254, so what it issues has rank
    255 and can neither grant nor revoke. Nobody is removed, and authorization is precursive
    (but for the [Personal] events of someone who leaves, which the paper does not have).

    No setup can stop the founder from naming persons later, so that is a hypothesis: see
    [grant_later_needs_grants_without_persons]. *)
Definition grants_only_juniors (t : terms) :=
  cap t <> CanRevoke /\ (cap t = CanGrant -> rank t = 254).

Definition names_no_person (G : chronicle) :=
  forall g t, In g G -> op g = Grant t -> person t = None.

Lemma later_grants_are_junior G :
  sane G -> names_no_person G -> setup_grants G grants_only_juniors ->
  forall g t, In g G -> op g = Grant t -> authorizes G g ->
    setup g \/ cap t = CanRead \/ 255 <= rank t.
Proof.
  intros H Nobody Setup g. pattern g. apply (premises_ind G); [easy|]. clear g.
  intros g IH t I O A.
  destruct (setup_dec g) as [|N]; [auto|].
  apply authorized_presents in A as [|(g' & W & A')]; auto. destruct (IH g' N W) as [IHg _].
  destruct (presented_terms _ _ _ W) as [(I' & _ & _ & O') _].
  destruct (issuer_cases G g g' t O W) as [[R [C|[]]]|[[] _]]; [|eauto..].
  unfold rank_of, cap_of in *. right. right.
  destruct (IHg _ I' O' A') as [S|[|]]; [|congruence|lia].
  destruct (Setup g' _ I' S O') as [_ K]. specialize (K C). lia.
Qed.

Corollary grant_later G :
  valid G -> names_no_person G -> setup_grants G grants_only_juniors ->
  (forall r g, effective G r -> In g G -> aimed_at G r g -> leave r)
  /\ forall e, In e G -> op e <> Personal -> (precursive G e <-> authorizes G e).
Proof.
  intros Va Nobody Setup. pose proof (valid_sane G Va) as H.
  assert (Only : forall r g, effective G r -> In g G -> aimed_at G r g -> leave r).
  { intros r x E Ix A.
    destruct (revocation_presents G r x Va E Ix A)
      as (g & t & W%presented_in & Ag & Og & [|[[]|[]]]); [easy| |eauto].
    destruct (later_grants_are_junior G H Nobody Setup g t W Og Ag) as [S|[|]]; [|congruence|lia].
    now destruct (Setup g t W S Og). }
  split; [easy|]. intros e I D. destruct (pre_prefix G e Va I). apply stable_with_leaves; auto.
  - intros (g & t & (Ig & _ & _ & O) & _ & []). eauto.
  - intros r g ? ? ? ?. right. now apply (Only r g).
Qed.

(** 3. Allow on creation, revoke later: nobody is added, and the capabilities only shrink. *)
Definition only_the_top_revokes (t : terms) := cannot_grant t /\ (cap t = CanRevoke -> rank t = 0).

Corollary revoke_later G n :
  extends G n -> setup_grants (n :: G) only_the_top_revokes ->
  forall g, caps (n :: G) g -> setup g /\ caps G g.
Proof.
  intros E Setup g ([I A] & [t O] & Kept). destruct (extends_prefix G n E) as (H & P & _).
  pose proof E as (Va & Va' & _). pose proof (valid_sane G Va) as HG.
  assert (NoGrant : setup_grants (n :: G) cannot_grant) by (intros x tx ? ? ?; now apply (Setup x)).
  assert (S : setup g) by eauto using no_later_grants. split; [easy|].
  destruct I as [<-|I]; [now apply extends_not_setup in E|].
  repeat split; eauto using setup_authorized. intros (r & [Ir Ar] & Or). apply Kept. exists r.
  split; [split; [now right|]|apply (aimed_prefix G (n :: G)); auto; now apply P].
  destruct (revocation_presents G r g Va (conj Ir Ar) I Or) as (p & tp & W & Ap & Op & Kind).
  pose proof (presented_in _ _ _ W) as Ip.
  apply (well_formed_prefix G (n :: G)) in W; [|apply P|now apply P].
  assert (Sp : setup p).
  { apply (no_later_grants G HG) with tp; auto. intros x tx ?. apply NoGrant. now right. }
  destruct (Setup p tp) as [(_ & _ & Nobody) Top]; cbn; auto.
  destruct Kind as [Lr|[[C _]|]]; [| |easy].
  - apply authorizes_unfold; [easy|]. right. exists p. auto using setup_authorized.
  - apply (stable_out_of_reach G n r); auto; [now apply P|].
    intros p' <-%(presented_unique _ _ _ _ H W) (gn & Wn & [Ov|[L <-]]).
    + unfold over, below, rank_of in Ov. rewrite (terms_of_grant Op), (Top C) in Ov.
      destruct Ov as [|(? & ? & _)]; [lia|congruence].
    + apply (leave_presents_read _ _ _ H L) in Wn. unfold cap_of in Wn.
      rewrite (terms_of_grant Op) in Wn. congruence.
Qed.

End Paper.
