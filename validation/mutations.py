"""Constants and signs that are broken on purpose, each so that it gives a plausible wrong number.

Each is made in a temporary copy of the project, where its test must then fail.
"""

from .limits import NONE, Context, Figure
from .page_table import PageTable
from .trial_copy import Mutation, escape, project_copy, run_tests

MUTATIONS = {
    "`hotspot`": [
        Mutation(
            "a_coarse is read at 0.4 t and 1.2 t",
            "postproc/stress/structural.py",
            "(0.5, 1.5), (1.5, -0.5)",
            "(0.4, 1.2), (1.5, -0.5)",
            "postproc/test_weld_formulas.py::test_the_hot_spot_is_read_at_the_iiws_points",
        ),
        Mutation(
            "b_coarse is read at 4 and 12 mm",
            "postproc/stress/structural.py",
            "(5, 15), (1.5, -0.5)",
            "(4, 12), (1.5, -0.5)",
            "postproc/test_weld_formulas.py::test_the_hot_spot_is_read_at_the_iiws_points",
        ),
        Mutation(
            "The shear force's moment has the wrong sign",
            "postproc/stress/hotspot.py",
            "+= 6 * offsets / plate.thickness",
            "-= 6 * offsets / plate.thickness",
            "geometries/test_joints.py::test_benchmark[beam_columns]",
        ),
    ],
    "`ens`": [
        Mutation(
            "The root's radius is 5 % too large",
            "postproc/stress/ens.py",
            "root_radius=radius",
            "root_radius=1.05 * radius",
            "postproc/test_weld_methods.py::test_ens_on_a_thin_plate_warns_and_scales",
        ),
        Mutation(
            "von_mises is the principal stress",
            "postproc/stress/peak.py",
            "stress.von_mises.max()",
            "abs(principal)",
            "pipeline/test_handing_on.py::test_pylife_finds_our_peak_in_the_mesh_frame[2d-ens-root]",
        ),
    ],
    "`sed`": [
        Mutation(
            "The crescent's centre is 10 % too near",
            "postproc/stress/sed.py",
            "behind = site.radius * (180",
            "behind = 0.9 * site.radius * (180",
            "postproc/test_weld_methods.py::test_the_crescent_has_the_published_area_and_turn",
        ),
        Mutation(
            "Plane stress has the modulus of plane strain",
            "postproc/stress/sed.py",
            "(1 - material.plane_strain_ratio)",
            "(1 - material.poisson_ratio)",
            "postproc/test_weld_formulas.py::test_the_equivalent_peak_stress_is_the_plain_stress_of_the_same_energy",
        ),
    ],
    "`nsif`": [
        Mutation(
            "K2 has the wrong sign",
            "postproc/stress/nsif.py",
            "Reading(k2,",
            "Reading(-k2,",
            "postproc/test_weld_formulas.py::test_k2_at_a_root_has_the_sign_that_turns_a_crack_into_the_throat",
        ),
    ],
    "`psm`": [
        Mutation(
            "The constants ignore Poisson's ratio",
            "postproc/stress/psm.py",
            "np.interp(material.plane_strain_ratio,",
            "np.interp(0.3,",
            "postproc/test_weld_formulas.py::test_psm_holds_its_k1_at_any_poissons_ratio",
        ),
        Mutation(
            "The control radius is always 0.28 mm",
            "postproc/stress/psm.py",
            "sed.control_radius(conditions) ** power",
            "0.28**power",
            "postproc/test_weld_formulas.py::test_psm_scales_with_the_control_radius_as_williams_predicts",
        ),
        Mutation(
            "Mode II is left out from 80°",
            "postproc/stress/psm.py",
            "WIDEST_IN_MODE_II = 102.5",
            "WIDEST_IN_MODE_II = 80.0",
            "postproc/test_weld_formulas.py::test_psm_counts_mode_ii_for_as_long_as_it_is_singular",
        ),
        Mutation(
            "A toe counts as blunt from 0.8 mm",
            "postproc/stress/psm.py",
            "_BLUNT_FROM = 1.8",
            "_BLUNT_FROM = 0.8",
            "postproc/test_weld_formulas.py::test_psm_takes_a_toe_as_sharp_up_to_1_8_mm",
        ),
    ],
    "`kt`": [
        Mutation(
            "The equivalent plastic strain has √(3/2)",
            "postproc/stress/kt.py",
            "math.sqrt(2 / 3)",
            "math.sqrt(3 / 2)",
            "postproc/test_defect_formulas.py::test_in_plain_tension_the_plastic_strain_is_the_total_less_the_elastic",
        ),
        Mutation(
            "A compressive peak gives way to a smaller tensile one",
            "postproc/stress/peak.py",
            "-0.995 * stresses.min()",
            "-0.0 * stresses.min()",
            "postproc/test_defect_formulas.py::test_a_compressed_void_has_the_compressive_peak_although_part_of_its_wall_pulls",
        ),
    ],
    "`singularity`": [
        Mutation(
            "Murakami's factor is that of a buried defect",
            "postproc/fatigue/defects/notch_theory.py",
            "_AT_THE_SURFACE, _BURIED = 0.65, 0.5",
            "_AT_THE_SURFACE, _BURIED = 0.5, 0.5",
            "postproc/test_defect_formulas.py::test_a_large_blunt_groove_has_the_strengths_of_its_kt_and_of_murakamis_crack",
        ),
        Mutation(
            "The threshold stays in MPa√m",
            "postproc/fatigue/defects/singularity.py",
            "strength[1] * math.sqrt(_MM_PER_M)",
            "strength[1]",
            "postproc/test_defect_formulas.py::test_a_large_blunt_groove_has_the_strengths_of_its_kt_and_of_murakamis_crack",
        ),
        Mutation(
            "Kt does not cap the notch's effect",
            "postproc/fatigue/defects/notch_theory.py",
            "fatigue_range / max(kt, 1)",
            "0",
            "postproc/test_defect_formulas.py::test_a_large_blunt_groove_has_the_strengths_of_its_kt_and_of_murakamis_crack",
        ),
    ],
    "`affected_depth`": [
        Mutation(
            "The amplitude ignores the load ratio",
            "solvers/loads/nominal.py",
            "(1 - self.waveform.ratio) / 2",
            "1",
            "postproc/test_defect_formulas.py::test_a_plain_bars_limit_at_r_0_is_the_amplitude_that_meets_the_criterion",
        ),
        Mutation(
            "The depth is interpolated the wrong way",
            "postproc/fatigue/defects/affected_depth.py",
            "depths[[last + 1, last]]",
            "depths[[last - 1, last]]",
            "postproc/test_defects.py::test_benchmark[affected_depth]",
        ),
        Mutation(
            "The plastic limit is the next load level",
            "postproc/fatigue/defects/affected_depth.py",
            "return _level(root),",
            "return _level(upper),",
            "postproc/test_defect_formulas.py::test_a_plastic_search_that_never_yields_finds_the_plain_fatigue_limit",
        ),
    ],
    "`critical_distance`": [
        Mutation(
            "L has 2π for π",
            "postproc/fatigue/defects/notch_theory.py",
            "** 2 / math.pi",
            "** 2 / math.tau",
            "postproc/test_defect_formulas.py::test_the_critical_distance_is_el_haddads_length",
        ),
        Mutation(
            "The threshold is converted with √100",
            "postproc/fatigue/defects/critical_distance.py",
            "math.sqrt(1000)",
            "math.sqrt(100)",
            "postproc/test_defect_formulas.py::test_the_critical_distance_is_el_haddads_length",
        ),
        Mutation(
            "The line is L long",
            "postproc/fatigue/defects/critical_distance.py",
            "2 * u**2, 0.5",
            "u**2, 0.5",
            "postproc/test_defects.py::test_critical_distances_at_a_sharp_root_follow_from_its_k",
        ),
    ],
    "Multiaxial criteria": [
        Mutation(
            "Crossland ignores the mean stress",
            "postproc/fatigue/multiaxial/criteria.py",
            "amplitude + (3 * ratio - math.sqrt(3)) * pressure.max(axis=0)",
            "amplitude + (3 * ratio - math.sqrt(3)) * np.ptp(pressure, axis=0) / 2",
            "postproc/test_defect_formulas.py::test_a_tensile_mean_harms_and_a_compressive_one_helps",
        ),
        Mutation(
            "Papadopoulos takes compression as harmful",
            "postproc/fatigue/multiaxial/criteria.py",
            "weights) + (3 * ratio - math.sqrt(3)) * pressure.max",
            "weights) + (3 * ratio - math.sqrt(3)) * abs(pressure).max",
            "postproc/test_defect_formulas.py::test_a_tensile_mean_harms_and_a_compressive_one_helps",
        ),
        Mutation(
            "Dang Van has the pressure's sign wrong",
            "postproc/fatigue/multiaxial/criteria.py",
            "/ 2 + 3 * (ratio - 0.5)",
            "/ 2 - 3 * (ratio - 0.5)",
            "postproc/test_defect_formulas.py::test_dang_van_adds_the_pressure_of_the_instant_with_the_most_shear",
        ),
    ],
    "`life`": [
        Mutation(
            "Load-carrying welds get FAT 100",
            "postproc/fatigue/codes/default_curves.py",
            '"hotspot", 90,',
            '"hotspot", 100,',
            "postproc/test_design_curves.py::test_as_welded_lives",
        ),
        Mutation(
            "The PSM curve is the mean one",
            "postproc/fatigue/codes/iiw.py",
            '("psm", 156,',
            '("psm", 214,',
            "postproc/test_design_curves.py::test_as_welded_lives",
        ),
        Mutation(
            "The SED curve is the mean one",
            "postproc/fatigue/codes/iiw.py",
            "206_000 * 0.058",
            "206_000 * 0.105",
            "postproc/test_design_curves.py::test_as_welded_lives",
        ),
        Mutation(
            "The thickness exponent is 0.2",
            "postproc/fatigue/codes/default_curves.py",
            "False, thickness_effect=(25, 0.3)",
            "False, thickness_effect=(25, 0.2)",
            "postproc/test_design_curves.py::test_as_welded_lives",
        ),
        Mutation(
            "HFMI curves have slope 3",
            "postproc/fatigue/codes/iiw.py",
            "SNCurve(fat, slope=5)",
            "SNCurve(fat, slope=3)",
            "postproc/test_design_curves.py::test_hfmi_lives",
        ),
        Mutation(
            "HFMI loses its first class at R = 0.25",
            "postproc/fatigue/codes/iiw.py",
            "(0.15, 0.28, 0.4, 0.52)",
            "(0.25, 0.28, 0.4, 0.52)",
            "postproc/test_design_curves.py::test_hfmi_lives",
        ),
        Mutation(
            "HFMI lapses at 0.83 of yield",
            "postproc/fatigue/codes/design_code.py",
            "peening_limit: float = 0.8",
            "peening_limit: float = 0.83",
            "postproc/test_design_curves.py::test_hfmi_lapses_at_four_fifths_of_the_yield_strength",
        ),
        Mutation(
            "The slope at constant amplitude is 25",
            "postproc/fatigue/codes/iiw.py",
            "slope=22.0",
            "slope=25.0",
            "postproc/test_design_curves.py::test_as_welded_lives",
        ),
        Mutation(
            "The second slope is m + 2",
            "postproc/fatigue/sn/sn_curve.py",
            "2 * curve.slope - 1",
            "curve.slope + 2",
            "postproc/test_design_curves.py::test_variable_amplitude_has_the_slope_2m_minus_1_below_the_knee",
        ),
        Mutation(
            "The scatter index has 1.5 deviations for 1.645",
            "postproc/fatigue/sn/regression.py",
            "_NORMAL_95 = 1.645",
            "_NORMAL_95 = 1.5",
            "postproc/test_weld_formulas.py::test_the_scatter_index_spans_5_to_95_per_cent_survival",
        ),
    ],
    "The worst point": [
        Mutation(
            "The bound lets two stresses cancel",
            "postproc/fatigue/life/utilisation_bound.py",
            "np.abs(shares).sum(axis=2)",
            "np.abs(shares.sum(axis=2))",
            "postproc/test_linear_load.py::test_no_stress_passes_its_bound",
        ),
        Mutation(
            "The bound is taken on a curve with a knee",
            "postproc/fatigue/life/utilisation_bound.py",
            "damage = np.maximum(damage, tangent)",
            "damage = np.maximum(damage, 0 * tangent)",
            "postproc/test_linear_load.py::test_the_bounding_curve_is_convex_and_nowhere_milder",
        ),
        Mutation(
            "The bound lacks the partial factor",
            "postproc/fatigue/life/worst_point.py",
            "normal = factor * self._bound_on(",
            "normal = self._bound_on(",
            "postproc/test_linear_load.py::test_the_search_finds_the_life_that_counting_every_point_finds",
        ),
        Mutation(
            "The bound takes the shear as in phase",
            "postproc/fatigue/life/worst_point.py",
            "limit = 1.0 if self._load.is_proportional else self._choice.shear_rule.out_of_phase",
            "limit = 1.0",
            "postproc/test_linear_load.py::test_the_search_finds_the_life_that_counting_every_point_finds",
        ),
        Mutation(
            "The bound lacks the thickness effect",
            "postproc/fatigue/life/worst_point.py",
            "thickness_factor(design, size)",
            "thickness_factor(design, 0.0)",
            "postproc/test_linear_load.py::test_the_search_finds_the_life_that_counting_every_point_finds",
        ),
        Mutation(
            "An event is counted once",
            "postproc/fatigue/loading/events.py",
            "self.counts[event] * cycles.counts",
            "cycles.counts",
            "postproc/test_linear_load.py::test_each_event_is_counted_alone_and_as_often_as_it_happens",
        ),
    ],
    "The verdict": [
        Mutation(
            "A pass ignores the error",
            "postproc/verdict.py",
            "utilisation * (1 + (error or 0)) <= 1",
            "utilisation <= 1",
            "pipeline/test_verdict.py::test_a_pass_needs_room_for_the_error",
        ),
        Mutation(
            "A check that is not assessed leaves a pass",
            "postproc/verdict.py",
            'if "not_assessed" in outcomes:',
            'if outcomes == {"not_assessed"}:',
            "solved/test_weld_verdicts.py::test_a_load_carrying_weld_is_incomplete_without_its_root",
        ),
        Mutation(
            "A case without a design life leaves a pass",
            "postproc/verdict.py",
            'any(verdict.outcome == "none"',
            'all(verdict.outcome == "none"',
            "pipeline/test_verdict.py::test_a_study_has_the_most_severe_outcome_of_its_cases",
        ),
        Mutation(
            "A waiver lifts a check that fails",
            "postproc/verdict.py",
            'check.outcome == "not_assessed" and check.mode in waivers',
            'check.outcome != "passes" and check.mode in waivers',
            "pipeline/test_verdict.py::test_a_waiver_does_not_lift_a_check_that_fails",
        ),
        Mutation(
            "Waivers alone give a pass",
            "postproc/verdict.py",
            'check.outcome == "passes" and check.covers for',
            'check.outcome == "waived" or check.covers for',
            "pipeline/test_verdict.py::test_a_waiver_lifts_only_the_missing_checks_of_its_mode",
        ),
        Mutation(
            "--require-pass takes all but a failure as a pass",
            "pipeline/cli/commands.py",
            '.outcome != "passes"',
            '.outcome == "fails"',
            "pipeline/test_verdict.py::test_require_pass_gives_3_unless_the_study_passes",
        ),
    ],
    "The report": [
        Mutation(
            "The least severe case gives the verdict",
            "postproc/verdict.py",
            "max(range(len(verdicts)), key=",
            "min(range(len(verdicts)), key=",
            "pipeline/test_report.py::test_a_pass_needs_every_life_to_be_found_certain_and_complete",
        ),
        Mutation(
            "The printed formula of the design range lacks the partial factor",
            "postproc/fatigue/life/arithmetic/range_working.py",
            '["{γ}", *factors, "{Δσ}"]',
            '[*factors, "{Δσ}"]',
            "pipeline/test_working.py::test_every_step_from_the_nominal_range_to_the_utilisation_can_be_redone",
        ),
        Mutation(
            "The throat is drawn to the weld's toe",
            "pipeline/drawings/weld_marks.py",
            "weld.root, foot)",
            "weld.root, weld.toe)",
            "pipeline/test_drawings.py::test_a_random_joints_dimensions_are_as_long_as_their_labels_say",
        ),
    ],
    "`stress_gradient`": [
        Mutation(
            "The finite-width term lacks its root",
            "postproc/fatigue/cracks/surface_crack.py",
            "half_width * np.sqrt(a / thickness)",
            "half_width * a / thickness",
            "postproc/test_crack_formulas.py::test_a_narrow_plate_has_newman_and_rajus_factor",
        ),
        Mutation(
            "A short crack gets more of the stiffening than a long one",
            "postproc/fatigue/cracks/surface_crack.py",
            "(1.0, 0.9, 0.45, 0.0)",
            "(0.0, 0.45, 0.9, 1.0)",
            "postproc/test_crack_formulas.py::test_a_short_crack_feels_less_of_the_welds_stiffening",
        ),
        Mutation(
            "Q has the exponent 1.56",
            "postproc/fatigue/cracks/surface_crack.py",
            "aspect**1.65",
            "aspect**1.56",
            "postproc/test_crack_formulas.py::test_a_shallow_crack_has_irwins_k_times_its_free_surface_factor",
        ),
    ],
    "`crack_growth`": [
        Mutation(
            "The threshold is converted with √100",
            "postproc/fatigue/cracks/crack_growth.py",
            'given["threshold_mpa_sqrt_m"] * math.sqrt(1000)',
            'given["threshold_mpa_sqrt_m"] * 10',
            "postproc/test_crack_formulas.py::test_a_study_grows_a_crack_as_the_integral_of_its_law",
        ),
        Mutation(
            "The flow stress is the yield strength",
            "postproc/fatigue/cracks/crack_growth.py",
            '+ given["tensile_strength"]',
            '+ given["yield_strength"]',
            "postproc/test_crack_formulas.py::test_a_study_grows_a_crack_as_the_integral_of_its_law",
        ),
        Mutation(
            "Newman's A1 has a wrong sign",
            "postproc/fatigue/cracks/growth_rate.py",
            "0.415 - 0.071",
            "0.415 + 0.071",
            "postproc/test_crack_formulas.py::test_closure_follows_newmans_equation_at_other_ratios",
        ),
        Mutation(
            "Newman's A3 has a wrong sign",
            "postproc/fatigue/cracks/growth_rate.py",
            "2 * a0 + a1 - 1",
            "2 * a0 - a1 - 1",
            "postproc/test_crack_formulas.py::test_closure_follows_newmans_equation_at_other_ratios",
        ),
        Mutation(
            "Loops follow the cyclic curve, not Masing's",
            "postproc/fatigue/cracks/growth_rate.py",
            "(2 * part for part in neuber(steps / 2, law))",
            "neuber(steps, law)",
            "postproc/test_crack_formulas.py::test_a_plastic_loop_follows_masings_doubled_curve",
        ),
        Mutation(
            "A growing crack ignores the plate's width",
            "postproc/fatigue/cracks/growth.py",
            "c, 0) / self._half_width",
            "c, 0) / math.inf",
            "postproc/test_crack_formulas.py::test_a_narrow_plate_has_newman_and_rajus_factor",
        ),
    ],
    "Monte Carlo": [
        Mutation(
            "A lognormal's mean is taken as its median",
            "postproc/fatigue/cracks/monte_carlo.py",
            " - spread**2 / 2",
            "",
            "postproc/test_crack_formulas.py::test_monte_carlo_lives_are_those_of_the_lognormals_quantiles",
        ),
        Mutation(
            "A lognormal's spread is ln(1 + v)",
            "postproc/fatigue/cracks/monte_carlo.py",
            "np.sqrt(np.log1p(variation**2))",
            "np.log1p(variation)",
            "postproc/test_crack_formulas.py::test_monte_carlo_lives_are_those_of_the_lognormals_quantiles",
        ),
        Mutation(
            "The ranges are taken as peaks",
            "postproc/fatigue/cracks/crack_growth.py",
            "ranges / grower.load.largest_range",
            "ranges / conditions.largest_nominal",
            "postproc/test_crack_formulas.py::test_monte_carlo_lives_are_those_of_the_lognormals_quantiles",
        ),
        Mutation(
            "The flow stress is not halved",
            "postproc/fatigue/cracks/monte_carlo.py",
            "else flow / 2",
            "else flow",
            "postproc/test_crack_formulas.py::test_monte_carlo_lives_are_those_of_the_lognormals_quantiles",
        ),
    ],
    "Loads and grips": [
        Mutation(
            "The thicker plate's moment is too large",
            "solvers/loads/grips.py",
            "share**2 * load.bending",
            "share * load.bending",
            "postproc/test_weld_formulas.py::test_plates_of_two_thicknesses_carry_one_moment",
        ),
        Mutation(
            "Closing the grips moves an offset end the wrong way",
            "solvers/loads/grips.py",
            "left.middle[1] - right.middle[1]",
            "right.middle[1] - left.middle[1]",
            "postproc/test_weld_formulas.py::test_closing_the_grips_straightens_a_kink_by_a_uniform_moment",
        ),
        Mutation(
            "Closing the grips turns an end the wrong way",
            "solvers/loads/grips.py",
            "closing = -np.arctan2",
            "closing = np.arctan2",
            "postproc/test_weld_formulas.py::test_closing_the_grips_straightens_a_kink_by_a_uniform_moment",
        ),
        Mutation(
            "The mean load has the wrong sign",
            "solvers/loads/signals.py",
            "((1 + self.ratio) + (1 - self.ratio) * swing)",
            "(-(1 + self.ratio) + (1 - self.ratio) * swing)",
            "postproc/test_defect_formulas.py::test_a_plain_bars_limit_at_r_0_is_the_amplitude_that_meets_the_criterion",
        ),
        Mutation(
            "The phase is taken in radians",
            "solvers/loads/signals.py",
            "np.radians(self.phases)",
            "np.array(self.phases)",
            "postproc/test_defects.py::test_the_affected_depth_is_the_same_in_and_out_of_phase_only_for_papadopoulos",
        ),
        Mutation(
            "A bar's torque has a wrong power of its radius",
            "solvers/loads/rigs.py",
            "net**3 / outer**4",
            "net**2 / outer**3",
            "postproc/test_defects.py::test_the_groove_in_torsion_matches_petersons_fit_where_that_is_good",
        ),
    ],
}


def tables() -> dict[str, PageTable]:
    rows = []
    with project_copy() as copy:
        tests = sorted({mutation.test for mutations in MUTATIONS.values() for mutation in mutations})
        if (unbroken := run_tests(copy, tests)).returncode:
            raise SystemExit(
                f"The tests must pass before anything is broken:\n{unbroken.stdout}{unbroken.stderr}"
            )
        for name, mutations in MUTATIONS.items():
            escapes = [
                f"{mutation.fault}: {why}" for mutation in mutations if (why := escape(copy, mutation))
            ]
            uncaught = Figure("; ".join(escapes) or "0", len(escapes), NONE)
            rows.append((name, Context(len(mutations)), Context(mutations[0].fault), uncaught))
    return {"mutations": PageTable(("Part", "Faults", "For example", "Not caught"), rows)}
