//! Ratings as spreadsheets and webMUSHRA save them.

use pinna_files::Remark;
use pinna_listening::Analysis;

#[test]
fn each_form_gives_the_same_means_and_names_what_it_leaves_out() {
    for (text, named) in [
        ("listener,a,é\nAnn,80,40\nMax,90,60", "`a`, `é` is taken as a condition"),
        (
            "listener,a,é\nAnn,80,40\nMax,90,60\n\nAverage,85,50\nSD,7.1,14.1",
            "`Average 85 50`, `SD 7.1 14.1`",
        ),
        (
            "Name,Age (years),a,é,Mean,Notes\nAnn,31,80,40,60,tired\nMax,44,90,60,75,",
            "`Age (years)`, `Mean`, `Notes`",
        ),
        (
            "listener,condition,rating\n1,a,80\n1,é,40\nMean,a,85\n2,A,90\n2,e\u{301},60",
            "`Mean a 85`",
        ),
        ("listener,a,é\nAnn,80,40\nMax,90,60\nGrand total,170,100", "`Grand total 170 100`"),
        ("listener,a,é\nAnn,80,40\nM,90,60\nM,85,50\nSD,7,14", "`M 85 50`, `SD 7 14`"),
        ("Unnamed: 0,listener,a,é\n0,Ann,80,40\n1,Max,90,60", "`Unnamed: 0` is not used"),
        ("listener,a,é\nAnn,80,40\nMax,90,\nMax,NA,60", "not given, and it has 2"),
        ("listener,item,a,é\nAnn,song,80,40\nMax,song.,90,60", "`song`, `song.` count as two"),
        ("listener,a,é\nAnn,80,40\nMax,90,60\nExported on Monday", "`Exported on Monday`"),
        (
            "session_test_id,session_uuid,trial_id,rating_stimulus,rating_score,rating_time\n\
             x,u1,t,a,80,900\nx,u1,t,é,40,900\nx,u2,t,a,90,800\nx,u2,t,é,60,800",
            "`session_test_id`, `rating_time`",
        ),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), text).unwrap();
        let (analysis, remarks) =
            Remark::collect(|| Analysis::of(file.path(), &Default::default()));
        let json = analysis.unwrap().json().clone();
        let means: Vec<_> =
            json["conditions"].as_array().unwrap().iter().map(|one| one["mean"].clone()).collect();
        assert!(means == [85.0, 50.0] && json["listeners"] == 2, "{text}: {means:?}");
        let said: String = remarks.iter().map(Remark::text).collect();
        assert!(said.contains(named), "{said}");
    }
}

#[test]
fn scores_may_have_remarks_and_name_the_conditions_that_they_lack() {
    let folder = tempfile::tempdir().unwrap();
    let [ratings, scores] = ["ratings.csv", "scores.csv"].map(|name| folder.path().join(name));
    std::fs::write(&ratings, "listener,a,b,c,d\nAnn,10,20,40,70\nMax,10,20,40,90").unwrap();
    std::fs::write(&scores, "condition,odg,remark\na,1,new\nb,2,\nc,4,old").unwrap();
    let mut options = pinna_listening::AnalysisOptions::default();
    options.scores = Some(scores);
    let (analysis, remarks) = Remark::collect(|| Analysis::of(&ratings, &options));
    assert!(analysis.unwrap().text(|rows| rows.concat().join(" ")).contains("1.000"));
    let said: String = remarks.iter().map(Remark::text).collect();
    assert!(said.contains("`remark` is not used") && said.contains("scores for `d`"), "{said}");
}
