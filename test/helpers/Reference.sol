// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IAddrResolver, IENSRegistry} from "../../src/interfaces/IENS.sol";
import {AggregatorV2V3Interface} from "@chainlink/contracts/src/v0.8/shared/interfaces/AggregatorV2V3Interface.sol";
import {StdConstants} from "forge-std/StdConstants.sol";

interface ILink {
    function grantMintRole(address minter) external;
    function mint(address to, uint256 amount) external;
    function transferAndCall(address to, uint256 amount, bytes calldata data) external returns (bool);
    function balanceOf(address account) external view returns (uint256);
}

interface IReferenceFlux is AggregatorV2V3Interface {
    function submit(uint256 roundId, int256 submission) external;
    function changeOracles(
        address[] calldata removed,
        address[] calldata added,
        address[] calldata addedAdmins,
        uint32 minSubmissions,
        uint32 maxSubmissions,
        uint32 restartDelay
    ) external;
}

interface IReferenceProxy is AggregatorV2V3Interface {
    function proposeAggregator(address aggregator) external;
    function confirmAggregator(address aggregator) external;
}

interface IReferenceMock is AggregatorV2V3Interface {
    function updateAnswer(int256 answer) external;
    function updateRoundData(uint80 roundId, int256 answer, uint256 timestamp, uint256 startedAt) external;
}

interface IReferenceRegistry is IENSRegistry {
    function setSubnodeOwner(bytes32 node, bytes32 label, address owner) external returns (bytes32);
    function setResolver(bytes32 node, address resolver) external;
}

interface IReferenceResolver is IAddrResolver {
    function setAddr(bytes32 node, address target) external;
}

/// @notice Deploys Chainlink's and ENS's own bytecode. The calling contract owns what it deploys.
/// @dev Any npm script, such as `npm run build`, writes that bytecode to `cache/reference`.
library Reference {
    /// @dev FluxAggregator's constructor arguments, in their order.
    struct FluxSettings {
        address link;
        uint128 paymentAmount;
        uint32 timeout;
        address validator;
        int256 minSubmissionValue;
        int256 maxSubmissionValue;
        uint8 decimals;
        string description;
    }

    error DeploymentFailed(string name);

    function deploy(string memory name, bytes memory arguments) internal returns (address) {
        return _deployFrom("cache/reference/", name, arguments);
    }

    /// @notice One of our own contracts, as commit fb53575 released it.
    function released(string memory name, bytes memory arguments) internal returns (address) {
        return _deployFrom("releases/fb53575/", name, arguments);
    }

    function _deployFrom(string memory folder, string memory name, bytes memory arguments)
        private
        returns (address deployed)
    {
        string memory artifact = StdConstants.VM.readFile(string.concat(folder, name, ".json"));
        bytes memory code = bytes.concat(StdConstants.VM.parseJsonBytes(artifact, ".bytecode"), arguments);
        // Solidity has no other way to deploy bytecode that it did not compile.
        assembly ("memory-safe") {
            deployed := create(0, add(code, 32), mload(code))
        }
        if (deployed == address(0)) revert DeploymentFailed(name);
    }

    function linkToken() internal returns (address) {
        return deploy("LinkToken", "");
    }

    function fluxAggregator(FluxSettings memory settings) internal returns (IReferenceFlux) {
        bytes memory arguments = abi.encode(
            settings.link,
            settings.paymentAmount,
            settings.timeout,
            settings.validator,
            settings.minSubmissionValue,
            settings.maxSubmissionValue,
            settings.decimals,
            settings.description
        );
        return IReferenceFlux(deploy("FluxAggregator", arguments));
    }

    /// @notice An ETH / USD aggregator that pays nothing, takes any answer, and has no oracles yet.
    function unpaidFluxAggregator(uint8 decimals, uint32 timeout) internal returns (IReferenceFlux) {
        return fluxAggregator(
            FluxSettings({
                link: linkToken(),
                paymentAmount: 0,
                timeout: timeout,
                validator: address(0),
                minSubmissionValue: type(int256).min,
                maxSubmissionValue: type(int256).max,
                decimals: decimals,
                description: "ETH / USD"
            })
        );
    }

    function aggregatorProxy(address aggregator) internal returns (IReferenceProxy) {
        return IReferenceProxy(deploy("AggregatorProxy", abi.encode(aggregator)));
    }

    function mockV3Aggregator(uint8 decimals, int256 answer) internal returns (IReferenceMock) {
        return IReferenceMock(deploy("MockV3Aggregator", abi.encode(decimals, answer)));
    }

    function ensRegistry() internal returns (IReferenceRegistry) {
        return IReferenceRegistry(deploy("ENSRegistry", ""));
    }

    function publicResolver(IENSRegistry registry) internal returns (IReferenceResolver) {
        return IReferenceResolver(deploy("PublicResolver", abi.encode(registry)));
    }
}
