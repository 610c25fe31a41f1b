import cirsim.ApiClient;
import cirsim.ApiException;
import cirsim.api.*;
import cirsim.model.*;
import java.util.List;

/** Prints what a generated client gets. Arguments: the service's URL, then ids of jobs to read. */
public class Tour {
  public static void main(String[] args) throws Exception {
    var client = new ApiClient();
    client.updateBaseUri(args[0]);
    var submit = new SubmitApi(client);
    var jobs = new JobsApi(client);
    var model = new Cir().kappa(2.0).theta(0.02).sigma(0.3).x0(0.0);

    var request = new SimulationRequest().model(model).horizon(1.0);
    var plain = submit.createSimulation(request, 60.0, null, null);
    System.out.println("default paths: " + plain.getRequest().getPaths());
    request.paths(3L).seed(Long.MAX_VALUE).keepPaths(new KeepPaths("all"));
    var job = submit.createSimulation(request, 60.0, null, null);
    System.out.println("seed: " + job.getRequest().getSeed());
    var again = submit.createSimulation(job.getRequest(), 60.0, null, null);
    System.out.println("same again: " + again.getResult().equals(job.getResult()));
    System.out.println("npy bytes: " + new ResultsApi(client).downloadPaths(job.getId(), "npy", null, null, null).length());

    var study = new StudyRequest().model(model).horizon(1.0).paths(10L);
    System.out.println("study: " + submit.createConvergenceStudy(study, 60.0, null, null).getStatus());
    var floor = new CapOrFloor().type(CapOrFloor.TypeEnum.FLOOR).times(List.of(0.0, 1.0)).strike(0.03);
    var prices = new PriceRequest().model(model).addInstrumentsItem(new InstrumentsInner(floor));
    System.out.println("floor: " + submit.createPrices(prices, 60.0, null, null).getStatus());

    for (var id : List.of(args).subList(1, args.length)) {
      var found = client.getObjectMapper().valueToTree(jobs.getJob(id, null, null));
      System.out.println(id + ": " + found.get("kind").asText() + " " + found.at("/usage/steps"));
    }
    System.out.println("listed: " + jobs.listJobs(null, null, 2L, null).getJobs().size());
    System.out.println("first scheme: " + new ServiceApi(client).listSchemes().getSchemes().get(0).getName());
    try {
      submit.createSimulation(request.horizon(-1.0), null, null, null);
    } catch (ApiException refusal) {
      System.out.println("refused: " + refusal.getCode());
    }
  }
}
