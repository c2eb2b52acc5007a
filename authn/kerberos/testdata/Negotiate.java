import java.io.File;
import java.net.HttpURLConnection;
import java.net.URI;
import java.security.PrivilegedExceptionAction;
import java.util.Base64;
import javax.security.auth.Subject;
import javax.security.auth.kerberos.KeyTab;
import org.ietf.jgss.GSSContext;
import org.ietf.jgss.GSSCredential;
import org.ietf.jgss.GSSManager;
import org.ietf.jgss.GSSName;
import org.ietf.jgss.Oid;

/** Usage: URL KEYTAB HEADER. Logs in at the URL as a client, then accepts the header as a server. */
@SuppressWarnings("removal") // Subject.doAs has no successor in Java 17
public class Negotiate {
    public static void main(String[] args) throws Exception {
        GSSManager manager = GSSManager.getInstance();
        Oid spnego = new Oid("1.3.6.1.5.5.2");

        System.setProperty("javax.security.auth.useSubjectCredsOnly", "false");
        GSSContext client = manager.createContext(manager.createName("HTTP/localhost", GSSName.NT_USER_NAME), spnego, null, 0);
        client.requestMutualAuth(true);
        var connection = (HttpURLConnection) URI.create(args[0]).toURL().openConnection();
        connection.setDoOutput(true);
        connection.getOutputStream().write(client.initSecContext(new byte[0], 0, 0));
        byte[] proof = connection.getInputStream().readAllBytes();
        client.initSecContext(proof, 0, proof.length);
        System.out.println(connection.getHeaderField("User") + (client.isEstablished() && client.getMutualAuthState() ? ", mutual" : ""));

        Subject service = new Subject();
        service.getPrivateCredentials().add(KeyTab.getUnboundInstance(new File(args[1])));
        Subject.doAs(service, (PrivilegedExceptionAction<Void>) () -> {
            GSSContext server = manager.createContext(manager.createCredential(null, 0, spnego, GSSCredential.ACCEPT_ONLY));
            byte[] token = Base64.getDecoder().decode(args[2].split(" ")[1]);
            byte[] reply = server.acceptSecContext(token, 0, token.length);
            System.out.println(server.getSrcName() + "\nNegotiate " + Base64.getEncoder().encodeToString(reply));
            return null;
        });
    }
}
